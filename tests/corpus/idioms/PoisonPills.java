// Consumers of a bounded queue each stop at a pill, whichever items they got before it.
// expect: clean

import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;

public class PoisonPills {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private static final String PILL = "stop";
  private static final BlockingQueue<String> QUEUE = new ArrayBlockingQueue<>(2);

  private static void consume() throws InterruptedException {
    while (QUEUE.take() != PILL) {
      nest(LEFT, RIGHT);
    }
  }

  public static void main(String[] args) throws Exception {
    Thread first = spawn("first", PoisonPills::consume);
    Thread second = spawn("second", PoisonPills::consume);
    for (int i = 0; i < 6; i++) {
      QUEUE.put("item " + i);
    }
    QUEUE.put(PILL);
    QUEUE.put(PILL);
    first.join();
    second.join();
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
