# Both workers wait for a task that is queued behind them.
tracelang 1
pool workers = 2
semaphore results = 0
thread left pool workers {
  down results
}
thread right pool workers {
  down results
}
thread main {
  start last
}
thread last pool workers {
  up results 2
}
