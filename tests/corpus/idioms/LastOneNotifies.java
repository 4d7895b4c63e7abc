// Only the worker that brings a counter down to zero notifies.
// expect: clean

public class LastOneNotifies {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private int remaining = 3;

  synchronized void done() {
    if (--remaining == 0) {
      notifyAll();
    }
  }

  synchronized void awaitAll() throws InterruptedException {
    while (remaining > 0) {
      wait();
    }
  }

  public static void main(String[] args) throws Exception {
    LastOneNotifies group = new LastOneNotifies();
    for (int i = 0; i < 3; i++) {
      spawn("worker-" + i, () -> {
        nest(LEFT, RIGHT);
        group.done();
      });
    }
    group.awaitAll();
    nest(RIGHT, LEFT);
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
