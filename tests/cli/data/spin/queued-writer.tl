# A reader waits for a second reader, who is held back by a queued writer.
tracelang 1
rwlock table
thread main {
  readacquire table
  start helper
  join helper
  readrelease table
}
thread helper {
  readacquire table
  readrelease table
}
thread writer {
  acquire table
  release table
}
