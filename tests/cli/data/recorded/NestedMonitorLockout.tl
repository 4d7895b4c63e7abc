# `stalemate show` of a recording of the corpus program NestedMonitorLockout, without its stacks.
tracelang 1
lock NestedMonitorLockout_1 "NestedMonitorLockout#1"
lock Slot_1 "Slot#1"
var Slot_1_value = 0 "Slot#1.value"

thread main {
  start writer @ NestedMonitorLockout.java:58
  start reader @ NestedMonitorLockout.java:58
  join writer interruptible @ NestedMonitorLockout.java:42
  join reader interruptible @ NestedMonitorLockout.java:43
}

thread writer {
  acquire NestedMonitorLockout_1 @ NestedMonitorLockout.java:25
  acquire Slot_1 @ NestedMonitorLockout.java:10
  set Slot_1_value 10 @ NestedMonitorLockout.java:10
  notifyall Slot_1 @ NestedMonitorLockout.java:11
  release Slot_1
  release NestedMonitorLockout_1
}

thread reader {
  acquire NestedMonitorLockout_1 @ NestedMonitorLockout.java:29
  acquire Slot_1 @ NestedMonitorLockout.java:15
  while Slot_1_value == 0 @ NestedMonitorLockout.java:15 {
    wait Slot_1 interruptible @ NestedMonitorLockout.java:16
  }
  release Slot_1
  release NestedMonitorLockout_1
}
