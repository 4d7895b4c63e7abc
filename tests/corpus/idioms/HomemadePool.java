// Three workers drain a shared list and stop on a flag; which of them gets which job differs from run to run.
// expect: clean

import java.util.ArrayList;
import java.util.LinkedList;
import java.util.List;
import java.util.Queue;

public class HomemadePool {
  private final Queue<Runnable> jobs = new LinkedList<>();
  private boolean closed;

  synchronized void submit(Runnable job) {
    jobs.add(job);
    notify();
  }

  synchronized void close() {
    closed = true;
    notifyAll();
  }

  synchronized Runnable next() throws InterruptedException {
    while (jobs.isEmpty()) {
      if (closed) {
        return null;
      }
      wait();
    }
    return jobs.poll();
  }

  public static void main(String[] args) throws Exception {
    HomemadePool pool = new HomemadePool();
    List<Thread> workers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      workers.add(spawn("worker-" + i, () -> {
        for (Runnable job = pool.next(); job != null; job = pool.next()) {
          job.run();
        }
      }));
    }
    for (int i = 0; i < 5; i++) {
      pool.submit(() -> pause("job", 5));
    }
    pool.close();
    for (Thread worker : workers) {
      worker.join();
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
