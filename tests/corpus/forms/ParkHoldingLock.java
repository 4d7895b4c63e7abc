// A thread parks until a flag is set, holding the lock that the setter needs first.
// expect: deadlock mixed

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

public class ParkHoldingLock {
  private static final Object STATE = new Object();

  public static void main(String[] args) throws Exception {
    AtomicBoolean ready = new AtomicBoolean();
    Thread waiter = Thread.currentThread();
    new Thread(() -> {
      update();
      ready.set(true);
      LockSupport.unpark(waiter);
    }).start();
    Thread.sleep(200);
    synchronized (STATE) {
      while (!ready.get()) {
        LockSupport.park(); // BLOCKED
      }
    }
  }

  private static void update() {
    synchronized (STATE) { // BLOCKED
      System.out.println("updated");
    }
  }
}
