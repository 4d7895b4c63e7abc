// A read-write lock made of a monitor keeps the writer's lock order away from the readers'.
// expect: clean

public class HomemadeReadWriteLock {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private int readers;
  private int waitingWriters;
  private Thread writer;

  synchronized void lockRead() throws InterruptedException {
    while (writer != null || waitingWriters > 0) {
      wait();
    }
    readers++;
  }

  synchronized void unlockRead() {
    readers--;
    if (readers == 0) {
      notifyAll();
    }
  }

  synchronized void lockWrite() throws InterruptedException {
    waitingWriters++;
    while (readers > 0 || writer != null) {
      wait();
    }
    waitingWriters--;
    writer = Thread.currentThread();
  }

  synchronized void unlockWrite() {
    writer = null;
    notifyAll();
  }

  public static void main(String[] args) throws Exception {
    HomemadeReadWriteLock lock = new HomemadeReadWriteLock();
    Task read = () -> {
      lock.lockRead();
      nest(LEFT, RIGHT);
      lock.unlockRead();
    };
    Thread first = spawn("first", read);
    Thread second = spawn("second", read);
    lock.lockWrite();
    nest(RIGHT, LEFT);
    lock.unlockWrite();
    first.join();
    second.join();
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
