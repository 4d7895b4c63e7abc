// The pills go in only when all results are back, and any worker may take any job.
// expect: clean

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;

public class PillsAfterResults {
  private static final String PILL = "stop";
  private static final BlockingQueue<String> JOBS = new LinkedBlockingQueue<>();
  private static final CountDownLatch RESULTS = new CountDownLatch(4);

  private static void work() throws InterruptedException {
    while (JOBS.take() != PILL) {
      pause("work", 10);
      RESULTS.countDown();
    }
  }

  public static void main(String[] args) throws Exception {
    Thread first = spawn("first", PillsAfterResults::work);
    Thread second = spawn("second", PillsAfterResults::work);
    for (int i = 0; i < 4; i++) {
      JOBS.put("job " + i);
    }
    RESULTS.await();
    JOBS.put(PILL);
    JOBS.put(PILL);
    first.join();
    second.join();
  }

  private interface Task {
    void run() throws Exception;
  }

  private static Thread spawn(String name, Task task) {
    Thread thread = new Thread(() -> {
      try {
        task.run();
      } catch (Exception e) {
        throw new IllegalStateException(e);
      }
    }, name);
    thread.start();
    return thread;
  }

  private static void pause(String name, long defaultMillis) {
    try {
      Thread.sleep(Long.getLong(name, defaultMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
