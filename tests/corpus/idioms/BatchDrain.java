// A consumer swaps out the whole list of pending items, so the size of each batch differs from run to run.
// expect: clean

import java.util.ArrayList;
import java.util.List;

public class BatchDrain {
  private List<Integer> pending = new ArrayList<>();
  private boolean finished;

  synchronized void add(int item) {
    pending.add(item);
    notifyAll();
  }

  synchronized void finish() {
    finished = true;
    notifyAll();
  }

  synchronized List<Integer> drain() throws InterruptedException {
    while (pending.isEmpty() && !finished) {
      wait();
    }
    List<Integer> batch = pending;
    pending = new ArrayList<>();
    return batch;
  }

  public static void main(String[] args) throws Exception {
    BatchDrain inbox = new BatchDrain();
    Thread consumer = spawn("consumer", () -> {
      while (!inbox.drain().isEmpty()) {
        pause("write", 7);
      }
    });
    for (int i = 0; i < 6; i++) {
      inbox.add(i);
      pause("add", 3);
    }
    inbox.finish();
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

  private static void pause(String name, long defaultMillis) {
    try {
      Thread.sleep(Long.getLong(name, defaultMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
