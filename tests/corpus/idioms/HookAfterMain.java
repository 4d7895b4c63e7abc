// A shutdown hook takes two locks in the other order, but only after every other thread has ended.
// expect: clean

public class HookAfterMain {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;

  public static void main(String[] args) throws Exception {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> nest(RIGHT, LEFT), "hook"));
    spawn("worker", () -> nest(LEFT, RIGHT));
    nest(LEFT, RIGHT);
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
