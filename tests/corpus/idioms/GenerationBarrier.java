// A barrier made of a monitor, whose waiters compare a generation with their own copy, separates two lock orders.
// expect: clean

public class GenerationBarrier {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private int arrived;
  private int generation;

  synchronized void await(int parties) throws InterruptedException {
    int mine = generation;
    if (++arrived == parties) {
      arrived = 0;
      generation++;
      notifyAll();
      return;
    }
    while (mine == generation) {
      wait();
    }
  }

  public static void main(String[] args) throws Exception {
    GenerationBarrier barrier = new GenerationBarrier();
    Task work = () -> {
      nest(LEFT, RIGHT);
      barrier.await(3);
      nest(RIGHT, LEFT);
      barrier.await(3);
    };
    Thread first = spawn("first", work);
    Thread second = spawn("second", work);
    work.run();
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
