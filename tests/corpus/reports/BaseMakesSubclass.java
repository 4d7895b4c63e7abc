// A base class's static field makes a subclass, so a thread that starts at the subclass initialises them in the other order.
// expect: deadlock resource
// hang-with: -Dinit=800

public class BaseMakesSubclass {
  static class Shape {
    static {
      pause("init", 0);
    }
    static final Shape EMPTY = new Circle(); // BLOCKED
  }

  static class Circle extends Shape {}

  public static void main(String[] args) throws Exception {
    Thread first = spawn("base", () -> Shape.EMPTY.hashCode());
    pause("second", 300);
    Thread second = spawn("subclass", () -> {
      new Circle().hashCode(); // BLOCKED
    });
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
