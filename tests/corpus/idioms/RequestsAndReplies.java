// Two servers take requests from a guarded deque, and each answers whichever request it got.
// expect: clean

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CountDownLatch;

public class RequestsAndReplies {
  private final Deque<CountDownLatch> requests = new ArrayDeque<>();

  synchronized void put(CountDownLatch reply) {
    requests.add(reply);
    notify();
  }

  synchronized CountDownLatch take() throws InterruptedException {
    while (requests.isEmpty()) {
      wait();
    }
    return requests.remove();
  }

  public static void main(String[] args) throws Exception {
    RequestsAndReplies inbox = new RequestsAndReplies();
    Task serve = () -> {
      for (int i = 0; i < 2; i++) {
        inbox.take().countDown();
        pause("rest", 20);
      }
    };
    spawn("first", serve);
    spawn("second", serve);
    for (int i = 0; i < 4; i++) {
      CountDownLatch reply = new CountDownLatch(1);
      inbox.put(reply);
      reply.await();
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

  private static void pause(String name, long defaultMillis) {
    try {
      Thread.sleep(Long.getLong(name, defaultMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
