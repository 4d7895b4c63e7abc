// A time limit of Long.MAX_VALUE is none, and the lock is held all that time.
// expect: deadlock mixed

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

public class LimitOfCenturies {
  private static final Object STATE = new Object();

  public static void main(String[] args) throws Exception {
    CountDownLatch done = new CountDownLatch(1);
    new Thread(() -> {
      update();
      done.countDown();
    }).start();
    Thread.sleep(200);
    synchronized (STATE) {
      done.await(Long.MAX_VALUE, TimeUnit.SECONDS); // BLOCKED
    }
  }

  private static void update() {
    synchronized (STATE) { // BLOCKED
      System.out.println("updated");
    }
  }
}
