// The only worker can take the task that waits before the task that it waits for.
// expect: deadlock communication

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

public class SubmittedInWrongOrder {
  public static void main(String[] args) throws Exception {
    ExecutorService worker = Executors.newSingleThreadExecutor();
    CountDownLatch loaded = new CountDownLatch(1);
    Thread loader = new Thread(() -> worker.execute(loaded::countDown));
    loader.start();
    Thread.sleep(200);
    worker.submit(() -> {
      loaded.await(); // BLOCKED
      return null;
    }).get();
    loader.join();
    worker.shutdown();
  }
}
