// A condition is signalled only when its lock says that somebody waits, which in this run nobody does.
// expect: clean

import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

public class SignalIfWaiting {
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition opened = lock.newCondition();
  private boolean open;

  void open() {
    lock.lock();
    try {
      open = true;
      if (lock.hasWaiters(opened)) {
        opened.signalAll();
      }
    } finally {
      lock.unlock();
    }
  }

  void pass() throws InterruptedException {
    lock.lock();
    try {
      while (!open) {
        opened.await();
      }
    } finally {
      lock.unlock();
    }
  }

  public static void main(String[] args) throws Exception {
    SignalIfWaiting gate = new SignalIfWaiting();
    Thread opener = spawn("opener", gate::open);
    pause("pass", 100);
    gate.pass();
    opener.join();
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
