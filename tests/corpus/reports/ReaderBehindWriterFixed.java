// The first reader lets go of the lock before it waits for the second.
// expect: clean

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

public class ReaderBehindWriterFixed {
  private static final ReadWriteLock INDEX = new ReentrantReadWriteLock();
  private static final CountDownLatch HELPED = new CountDownLatch(1);

  private static void search() throws InterruptedException {
    INDEX.readLock().lock();
    try {
      spawn("helper", ReaderBehindWriterFixed::help);
    } finally {
      INDEX.readLock().unlock();
    }
    HELPED.await();
  }

  private static void help() {
    pause("help", 0);
    INDEX.readLock().lock();
    try {
      HELPED.countDown();
    } finally {
      INDEX.readLock().unlock();
    }
  }

  public static void main(String[] args) throws Exception {
    Thread searcher = spawn("searcher", ReaderBehindWriterFixed::search);
    pause("write", 300);
    INDEX.writeLock().lock();
    INDEX.writeLock().unlock();
    searcher.join();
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
