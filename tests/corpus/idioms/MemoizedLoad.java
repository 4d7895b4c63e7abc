// Whichever thread registers a future first runs it, and the others wait for it.
// expect: clean

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;

public class MemoizedLoad {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private static final Map<String, FutureTask<Object>> CACHE = new ConcurrentHashMap<>();

  private static void use() throws Exception {
    FutureTask<Object> mine = new FutureTask<>(() -> nest(LEFT, RIGHT), "value");
    FutureTask<Object> known = CACHE.putIfAbsent("key", mine);
    if (known == null) {
      known = mine;
      mine.run();
    }
    known.get();
    nest(RIGHT, LEFT);
  }

  public static void main(String[] args) throws Exception {
    Thread first = spawn("first", MemoizedLoad::use);
    Thread second = spawn("second", MemoizedLoad::use);
    use();
    first.join();
    second.join();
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
