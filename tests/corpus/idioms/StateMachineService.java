// A service goes through the states of an enum under a lock and a condition.
// expect: clean

import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class StateMachineService {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;

  private enum State {
    NEW, RUNNING, STOPPING, STOPPED
  }

  private final Lock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private State state = State.NEW;

  void enter(State next) {
    lock.lock();
    try {
      state = next;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  void await(State wanted) throws InterruptedException {
    lock.lock();
    try {
      while (state != wanted) {
        changed.await();
      }
    } finally {
      lock.unlock();
    }
  }

  public static void main(String[] args) throws Exception {
    StateMachineService service = new StateMachineService();
    spawn("service", () -> {
      service.enter(State.RUNNING);
      service.await(State.STOPPING);
      nest(LEFT, RIGHT);
      service.enter(State.STOPPED);
    });
    service.await(State.RUNNING);
    service.enter(State.STOPPING);
    service.await(State.STOPPED);
    nest(RIGHT, LEFT);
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
