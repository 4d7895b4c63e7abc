// The run found the future done and skipped the get, which another run makes under the lock.
// expect: deadlock mixed

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

public class GetUnlessDone {
  private static final Object STATE = new Object();

  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(2);
    Future<?> task = pool.submit(() -> update());
    pool.shutdown();
    Thread.sleep(200);
    synchronized (STATE) {
      if (!task.isDone()) {
        task.get(); // BLOCKED
      }
    }
  }

  private static void update() {
    synchronized (STATE) { // BLOCKED
      System.out.println("updated");
    }
  }
}
