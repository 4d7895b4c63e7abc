// Two caches fill each other from inside computeIfAbsent, so two threads take their bins in opposite orders.
// expect: deadlock resource
// hang-with: -Dload=800

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

public class NestedComputeIfAbsent {
  private static final Map<String, Integer> IDS = new ConcurrentHashMap<>();
  private static final Map<Integer, String> NAMES = new ConcurrentHashMap<>();

  private static void registerName() {
    IDS.computeIfAbsent("one", name -> {
      pause("load", 0);
      NAMES.computeIfAbsent(1, id -> name); // BLOCKED
      return 1;
    });
    IDS.remove("one");
    NAMES.remove(1);
  }

  private static void registerId() {
    NAMES.computeIfAbsent(1, id -> {
      IDS.computeIfAbsent("one", name -> id); // BLOCKED
      return "one";
    });
  }

  public static void main(String[] args) throws Exception {
    Thread byName = spawn("by-name", NestedComputeIfAbsent::registerName);
    pause("second", 300);
    Thread byId = spawn("by-id", NestedComputeIfAbsent::registerId);
    byName.join();
    byId.join();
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
