// Two threads take turns with opposite lock orders, and pass the turn in a different way each time.
// expect: clean

import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Exchanger;
import java.util.concurrent.Phaser;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.locks.LockSupport;

public class HandOffRelay {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private static final SynchronousQueue<String> DIRECT = new SynchronousQueue<>();
  private static final Exchanger<String> SWAP = new Exchanger<>();
  private static final Queue<String> MAILBOX = new ConcurrentLinkedQueue<>();
  private static final Map<String, String> BOARD = new ConcurrentHashMap<>();
  private static final Phaser PHASES = new Phaser(2);
  private static volatile boolean released;

  private static void second(Thread first) throws InterruptedException {
    DIRECT.take();
    nest(RIGHT, LEFT);
    SWAP.exchange("yours");
    while (MAILBOX.poll() == null) {
      Thread.yield();
    }
    nest(RIGHT, LEFT);
    BOARD.put("turn", "yours");
    PHASES.arriveAndAwaitAdvance();
    nest(RIGHT, LEFT);
    released = true;
    LockSupport.unpark(first);
  }

  public static void main(String[] args) throws Exception {
    Thread first = Thread.currentThread();
    spawn("second", () -> second(first));
    nest(LEFT, RIGHT);
    DIRECT.put("yours");
    SWAP.exchange("mine");
    nest(LEFT, RIGHT);
    MAILBOX.add("yours");
    while (!BOARD.containsKey("turn")) {
      Thread.yield();
    }
    nest(LEFT, RIGHT);
    PHASES.arrive();
    while (!released) {
      LockSupport.park();
    }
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
