# Clean, because a condition wakes its waiters in order.
tracelang 1
lock m
condition c of m
var asleep = 0
thread first {
  acquire m
  add asleep 1
  wait c
  notifyall c
  release m
}
thread second {
  await asleep == 1
  acquire m
  add asleep 1
  wait c
  release m
}
thread main {
  await asleep == 2
  acquire m
  notify c
  release m
}
