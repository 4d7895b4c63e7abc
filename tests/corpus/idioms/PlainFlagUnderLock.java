// A thread polls a plain field through a synchronized getter, and goes on only when the other has left its locks.
// expect: clean

public class PlainFlagUnderLock {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private boolean loaded;

  synchronized boolean isLoaded() {
    return loaded;
  }

  synchronized void markLoaded() {
    loaded = true;
  }

  public static void main(String[] args) throws Exception {
    PlainFlagUnderLock cache = new PlainFlagUnderLock();
    Thread loader = spawn("loader", () -> {
      nest(LEFT, RIGHT);
      cache.markLoaded();
    });
    while (!cache.isLoaded()) {
      pause("poll", 2);
    }
    nest(RIGHT, LEFT);
    loader.join();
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

  private static void pause(String name, long defaultMillis) {
    try {
      Thread.sleep(Long.getLong(name, defaultMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
