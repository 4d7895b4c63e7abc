// A spin lock on an atomic is a gate round two lock orders.
// expect: clean

import java.util.concurrent.atomic.AtomicBoolean;

public class SpinLockGate {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private static final AtomicBoolean BUSY = new AtomicBoolean();

  private static void gated(Object outer, Object inner) {
    while (!BUSY.compareAndSet(false, true)) {
      Thread.yield();
    }
    nest(outer, inner);
    BUSY.set(false);
  }

  public static void main(String[] args) throws Exception {
    Thread other = spawn("other", () -> gated(LEFT, RIGHT));
    gated(RIGHT, LEFT);
    other.join();
  }

  private static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        updates++;
      }
    }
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
}
