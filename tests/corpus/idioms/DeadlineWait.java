// A wait with a deadline gives up on an answer that never comes, and gets one that does.
// expect: clean

public class DeadlineWait {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private String answer;

  synchronized String await(long millis) throws InterruptedException {
    long deadline = System.currentTimeMillis() + millis;
    while (answer == null) {
      long left = deadline - System.currentTimeMillis();
      if (left <= 0) {
        return null;
      }
      wait(left);
    }
    return answer;
  }

  synchronized void reply(String text) {
    answer = text;
    notifyAll();
  }

  public static void main(String[] args) throws Exception {
    new DeadlineWait().await(20);
    DeadlineWait call = new DeadlineWait();
    Thread server = spawn("server", () -> {
      nest(LEFT, RIGHT);
      call.reply("pong");
    });
    if (call.await(600_000) != null) {
      nest(RIGHT, LEFT);
    }
    server.join();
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
