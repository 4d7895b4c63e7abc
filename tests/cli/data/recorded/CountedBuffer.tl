# `stalemate show` of a recording of the corpus program CountedBuffer, without its stacks.
tracelang 1
lock CountedBuffer_1 "CountedBuffer#1"
var CountedBuffer_1_count = 0 "CountedBuffer#1.count"

thread main {
  start producer @ CountedBuffer.java:60
  start consumer @ CountedBuffer.java:60
  join producer interruptible @ CountedBuffer.java:44
  join consumer interruptible @ CountedBuffer.java:45
}

thread producer {
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:11
  while CountedBuffer_1_count == 2 @ CountedBuffer.java:11 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:12
  }
  add CountedBuffer_1_count 1 @ CountedBuffer.java:15
  notify CountedBuffer_1 @ CountedBuffer.java:16
  release CountedBuffer_1
}

thread consumer {
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
  acquire CountedBuffer_1 @ CountedBuffer.java:20
  while CountedBuffer_1_count == 0 @ CountedBuffer.java:20 {
    wait CountedBuffer_1 interruptible @ CountedBuffer.java:21
  }
  add CountedBuffer_1_count -1 @ CountedBuffer.java:25
  notify CountedBuffer_1 @ CountedBuffer.java:26
  release CountedBuffer_1
}
