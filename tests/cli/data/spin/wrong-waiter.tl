# Deadlocks only if the notify chooses the second waiter.
tracelang 1
lock m
var asleep = 0
thread first {
  acquire m
  add asleep 1
  wait m
  notifyall m
  release m
}
thread second {
  await asleep == 1
  acquire m
  add asleep 1
  wait m
  release m
}
thread main {
  await asleep == 2
  acquire m
  notify m
  release m
}
