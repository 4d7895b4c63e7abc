tracelang 1
lock buffer "Buffer#1"
rwlock table
rwlock cache barging
condition ready of cache
semaphore slots = -2
var count = 0 "Buffer.count"
var größe = 9223372036854775807
pool workers = 2

thread main "ma\u{1b}[0min \"1\"\n" lineage 18446744073709551615 {
  start consumer @ Main.java:7
  acquire buffer visit 2 @ Buffer.java:10 site 1
  add count -1
  set größe 3
  notify buffer
  notifyall ready
  release buffer @ "My File.java":0
  repeat 3 {
    tryacquire table
    release table
    readacquire table
    tryreadacquire table
    readrelease table
    readrelease table
  }
  if count - größe + 3 * count != 0 && 0 < 1 || true @ Main.java:9 {
    up slots 4
  } else {
    down slots interruptible
    trydown slots 2
  }
  assume false
  join consumer site 2
}

thread consumer daemon pool workers interrupted count == 7 {
  acquire cache
  while count <= 0 {
    wait ready interruptible visit 1 @ Buffer.java:21
    timedwait ready
  }
  await -1 * count > -5
  unrecorded
}

recording {
  title "Main"
  millis 1
  events 2
  threads 3
  locks 4
  classes 5
  assumed 6
  truncated
  note "a # note"
  hung main on "Buffer#1" holder consumer @ Buffer.java:10 site 1
  hung consumer on "ready" @ Buffer.java:21
  reached "Buffer" "put" "":0
}

site 1 {
  call "Vector.add"
  test "BufferTest#fills"
  anchor 77
  at "java.util.Vector" "add" Vector.java:700
  at "Buffer" "put" Buffer.java:10
}
site 2 {
}
