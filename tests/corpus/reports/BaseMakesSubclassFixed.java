// The shared instance lives in a holder class, so the base class never needs its subclass.
// expect: clean

public class BaseMakesSubclassFixed {
  static class Shape {
    static {
      pause("init", 0);
    }
  }

  static class Circle extends Shape {}

  static class Shapes {
    static final Shape EMPTY = new Circle();
  }

  public static void main(String[] args) throws Exception {
    Thread first = spawn("base", () -> Shapes.EMPTY.hashCode());
    pause("second", 300);
    Thread second = spawn("subclass", () -> {
      new Circle().hashCode();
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
