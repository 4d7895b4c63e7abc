// Each cache is filled before the other is, so no thread holds two bins.
// expect: clean

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

public class NestedComputeIfAbsentFixed {
  private static final Map<String, Integer> IDS = new ConcurrentHashMap<>();
  private static final Map<Integer, String> NAMES = new ConcurrentHashMap<>();

  private static void registerName() {
    IDS.computeIfAbsent("one", name -> 1);
    NAMES.computeIfAbsent(1, id -> "one");
    IDS.remove("one");
    NAMES.remove(1);
  }

  private static void registerId() {
    NAMES.computeIfAbsent(1, id -> "one");
    IDS.computeIfAbsent("one", name -> 1);
  }

  public static void main(String[] args) throws Exception {
    Thread byName = spawn("by-name", NestedComputeIfAbsentFixed::registerName);
    pause("second", 300);
    Thread byId = spawn("by-id", NestedComputeIfAbsentFixed::registerId);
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
