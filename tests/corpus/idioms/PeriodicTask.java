// The rounds of a periodic task never overlap, though its pool has two threads and its lock order alternates.
// expect: clean

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

public class PeriodicTask {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private static int round;

  public static void main(String[] args) throws Exception {
    ScheduledExecutorService scheduler = Executors.newScheduledThreadPool(2);
    CountDownLatch rounds = new CountDownLatch(4);
    scheduler.scheduleAtFixedRate(() -> {
      boolean even = round++ % 2 == 0;
      nest(even ? LEFT : RIGHT, even ? RIGHT : LEFT);
      rounds.countDown();
    }, 0, 5, TimeUnit.MILLISECONDS);
    rounds.await();
    scheduler.shutdown();
  }

  private static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        updates++;
      }
    }
  }
}
