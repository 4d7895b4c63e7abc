# `stalemate show` of a recording of the corpus program LockSemaphoreAndWait, without its stacks.
tracelang 1
lock LockSemaphoreAndWait_1 "LockSemaphoreAndWait#1"
semaphore Semaphore_1 = 0 "Semaphore#1"
lock Object_1 "Object#1"
var LockSemaphoreAndWait_1_announced = 0 "LockSemaphoreAndWait#1.announced"

thread main {
  start computer @ LockSemaphoreAndWait.java:66
  start waiter @ LockSemaphoreAndWait.java:66
  start notifier @ LockSemaphoreAndWait.java:66
  join computer interruptible @ LockSemaphoreAndWait.java:49
  join waiter interruptible @ LockSemaphoreAndWait.java:50
  join notifier interruptible @ LockSemaphoreAndWait.java:51
}

thread computer {
  acquire LockSemaphoreAndWait_1 @ LockSemaphoreAndWait.java:31
  up Semaphore_1 @ LockSemaphoreAndWait.java:32
  release LockSemaphoreAndWait_1
}

thread waiter {
  acquire LockSemaphoreAndWait_1 @ LockSemaphoreAndWait.java:14
  acquire Object_1 @ LockSemaphoreAndWait.java:14
  while LockSemaphoreAndWait_1_announced == 0 @ LockSemaphoreAndWait.java:15 {
    wait Object_1 interruptible @ LockSemaphoreAndWait.java:16
  }
  release Object_1
  release LockSemaphoreAndWait_1
}

thread notifier {
  down Semaphore_1 interruptible @ LockSemaphoreAndWait.java:23
  acquire Object_1 @ LockSemaphoreAndWait.java:24
  set LockSemaphoreAndWait_1_announced 1 @ LockSemaphoreAndWait.java:25
  notify Object_1 @ LockSemaphoreAndWait.java:26
  release Object_1
}
