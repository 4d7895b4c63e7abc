// A buffer notifies only on the changes that can let somebody go on, which it works out before it changes anything.
// expect: clean

import java.util.ArrayDeque;
import java.util.Deque;

public class NotifyWhenWasEmpty {
  private final Deque<Integer> items = new ArrayDeque<>();

  synchronized void put(int item) throws InterruptedException {
    while (items.size() == 2) {
      wait();
    }
    boolean wasEmpty = items.isEmpty();
    items.add(item);
    if (wasEmpty) {
      notifyAll();
    }
  }

  synchronized int take() throws InterruptedException {
    while (items.isEmpty()) {
      wait();
    }
    boolean wasFull = items.size() == 2;
    int item = items.remove();
    if (wasFull) {
      notifyAll();
    }
    return item;
  }

  public static void main(String[] args) throws Exception {
    NotifyWhenWasEmpty buffer = new NotifyWhenWasEmpty();
    Thread consumer = spawn("consumer", () -> {
      for (int i = 0; i < 6; i++) {
        buffer.take();
      }
    });
    for (int i = 0; i < 6; i++) {
      buffer.put(i);
    }
    consumer.join();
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
