// A permit pool signals only when its count of waiters says that somebody waits.
// expect: clean

public class CountedWaiters {
  private int free = 1;
  private int waiters;

  synchronized void take() throws InterruptedException {
    while (free == 0) {
      waiters++;
      try {
        wait();
      } finally {
        waiters--;
      }
    }
    free--;
  }

  synchronized void give() {
    free++;
    if (waiters > 0) {
      notify();
    }
  }

  public static void main(String[] args) throws Exception {
    CountedWaiters permits = new CountedWaiters();
    Task work = () -> {
      for (int i = 0; i < 2; i++) {
        permits.take();
        pause("use", 5);
        permits.give();
      }
    };
    Thread first = spawn("first", work);
    Thread second = spawn("second", work);
    work.run();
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
