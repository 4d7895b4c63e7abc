// A reader waits for a second reader, which a writer that has queued up in between holds back.
// expect: deadlock mixed
// hang-with: -Dwrite=200 -Dhelp=500

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

public class ReaderBehindWriter {
  private static final ReadWriteLock INDEX = new ReentrantReadWriteLock();
  private static final CountDownLatch HELPED = new CountDownLatch(1);

  private static void search() throws InterruptedException {
    INDEX.readLock().lock();
    try {
      spawn("helper", ReaderBehindWriter::help);
      HELPED.await(); // BLOCKED
    } finally {
      INDEX.readLock().unlock();
    }
  }

  private static void help() {
    pause("help", 0);
    INDEX.readLock().lock(); // BLOCKED
    try {
      HELPED.countDown();
    } finally {
      INDEX.readLock().unlock();
    }
  }

  public static void main(String[] args) throws Exception {
    Thread searcher = spawn("searcher", ReaderBehindWriter::search);
    pause("write", 300);
    INDEX.writeLock().lock(); // BLOCKED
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
