// A loop of timed waits for a pool holds the lock that a task of the pool needs.
// expect: deadlock mixed

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

public class TerminationAwaitedInLoop {
  private static final Object STATE = new Object();

  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(2);
    pool.execute(() -> update());
    pool.shutdown();
    Thread.sleep(200);
    synchronized (STATE) {
      while (!pool.awaitTermination(20, TimeUnit.MILLISECONDS)) { // BLOCKED
        System.out.println("still waiting");
      }
    }
  }

  private static void update() {
    synchronized (STATE) { // BLOCKED
      System.out.println("updated");
    }
  }
}
