# `stalemate show` of a recording of the corpus program NestedSubmitWithSpareWorker, without its stacks.
tracelang 1
var progress_of_main = 0 "progress of main"
var progress_of_renderer_1_task_1 = 0 "progress of renderer-1 (task 1)"
var FutureTask_1 = 0 "FutureTask#1"
var FutureTask_3 = 0 "FutureTask#3"
var FutureTask_2 = 0 "FutureTask#2"
pool ThreadPoolExecutor_1 = 3 "ThreadPoolExecutor#1"
var FutureTask_4 = 0 "FutureTask#4"

thread main {
  start renderer_1_task_1 @ NestedSubmitWithSpareWorker.java:21
  set progress_of_main 1
  start renderer_3_task_3 @ NestedSubmitWithSpareWorker.java:23
  assume progress_of_renderer_1_task_1 >= 1
  await FutureTask_1 >= 1 interruptible @ NestedSubmitWithSpareWorker.java:24
  await FutureTask_3 >= 1 interruptible @ NestedSubmitWithSpareWorker.java:25
}

thread renderer_1_task_1 "renderer-1 (task 1)" pool ThreadPoolExecutor_1 {
  start renderer_2_task_2 @ NestedSubmitWithSpareWorker.java:16
  set progress_of_renderer_1_task_1 1
  assume progress_of_main >= 1
  await FutureTask_2 >= 1 interruptible @ NestedSubmitWithSpareWorker.java:17
  set FutureTask_1 1 @ FutureTask.java:229
}

thread renderer_2_task_2 "renderer-2 (task 2)" pool ThreadPoolExecutor_1 {
  set FutureTask_2 1 @ FutureTask.java:229
}

thread renderer_3_task_3 "renderer-3 (task 3)" pool ThreadPoolExecutor_1 {
  start renderer_2_task_4 @ NestedSubmitWithSpareWorker.java:16
  await FutureTask_4 >= 1 interruptible @ NestedSubmitWithSpareWorker.java:17
  set FutureTask_3 1 @ FutureTask.java:229
}

thread renderer_2_task_4 "renderer-2 (task 4)" pool ThreadPoolExecutor_1 {
  set FutureTask_4 1 @ FutureTask.java:229
}
