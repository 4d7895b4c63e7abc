import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Phaser;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** Never ends. */
public class Hangs {
  private static final Phaser BOTH_HOLD_ONE = new Phaser(2);

  public static void main(String[] arguments) throws Exception {
    Lock left = new ReentrantLock();
    Lock right = new ReentrantLock();
    switch (arguments[0]) {
      case "monitors" -> {
        Turns.start("other", () -> monitors(left, right));
        monitors(right, left);
      }
      case "locks" -> {
        Turns.start("other", () -> locks(left, right));
        locks(right, left);
      }
      case "lockout" -> {
        Turns.start("shut-out", () -> enterLate(left));
        synchronized (left) {
          BOTH_HOLD_ONE.arriveAndAwaitAdvance();
          new CountDownLatch(1).await();
        }
      }
      case "starved" -> {
        ExecutorService pool = Executors.newSingleThreadExecutor();
        Future<Integer> outer = pool.submit(() -> pool.submit(() -> 1).get());
        outer.get();
      }
      case "slow" -> Thread.sleep(600_000);
      default -> {
        if (arguments[0].equals("ticking")) {
          Thread clock = new Thread(Hangs::tick, "clock");
          clock.setDaemon(true);
          clock.start();
        }
        new CountDownLatch(1).await();
      }
    }
  }

  private static void monitors(Object outer, Object inner) {
    synchronized (outer) {
      BOTH_HOLD_ONE.arriveAndAwaitAdvance();
      synchronized (inner) {
        Math.random();
      }
    }
  }

  private static void locks(Lock outer, Lock inner) {
    outer.lock();
    BOTH_HOLD_ONE.arriveAndAwaitAdvance();
    inner.lock();
  }

  private static void enterLate(Object lock) {
    BOTH_HOLD_ONE.arriveAndAwaitAdvance();
    synchronized (lock) {
      Math.random();
    }
  }

  private static void tick() {
    try {
      while (true) {
        Thread.sleep(300);
      }
    } catch (InterruptedException interrupted) {
      throw new IllegalStateException(interrupted);
    }
  }
}
