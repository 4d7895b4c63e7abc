# Clean: tried locks, barging readers, timed waits, interrupts and the end of a recording are no deadlock.
tracelang 1
lock a
lock b
rwlock table barging
semaphore slots = 1
var turn = 0
thread main {
  readacquire table
  start other
  join other
  readrelease table
  repeat 2 {
    acquire a
    acquire b
    release b
    timedwait a
    release a
  }
  set turn 2
}
thread other {
  readacquire table
  readrelease table
  trydown slots
  add turn 1
}
thread backwards {
  assume turn >= 1
  acquire b
  tryacquire a
  release a
  while turn != 2 {
    timedwait b
  }
  release b
  acquire table
  unrecorded
}
thread sleeper interrupted turn == 2 {
  if turn == 0 {
    down slots 5 interruptible
  } else {
    tryreadacquire table
    readrelease table
  }
}
