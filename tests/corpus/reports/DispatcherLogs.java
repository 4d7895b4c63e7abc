// A producer waits on a full buffer while it holds the logger, and the dispatcher that would empty the buffer logs too.
// expect: deadlock mixed
// hang-with: -Dproduce=0 -Ddispatch=600

import java.util.ArrayDeque;
import java.util.Deque;

public class DispatcherLogs {
  private static final int EVENTS = 3;
  private final Object logger = new Object();
  private final Deque<String> buffer = new ArrayDeque<>();
  private int warnings;

  void log(String event) throws InterruptedException {
    synchronized (logger) {
      synchronized (buffer) {
        while (buffer.size() >= 1) {
          buffer.wait(); // BLOCKED
        }
        buffer.add(event);
        buffer.notifyAll();
      }
    }
  }

  void dispatch() throws InterruptedException {
    synchronized (buffer) {
      while (buffer.isEmpty()) {
        buffer.wait();
      }
      buffer.remove();
      buffer.notifyAll();
    }
    pause("dispatch", 0);
    synchronized (logger) { // BLOCKED
      warnings++;
    }
  }

  public static void main(String[] args) throws Exception {
    DispatcherLogs appender = new DispatcherLogs();
    Thread dispatcher = spawn("dispatcher", () -> {
      for (int i = 0; i < EVENTS; i++) {
        appender.dispatch();
      }
    });
    for (int i = 0; i < EVENTS; i++) {
      pause("produce", 100);
      appender.log("event");
    }
    dispatcher.join();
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
