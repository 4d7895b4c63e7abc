// One partner of an exchange holds the lock that the other needs on its way there.
// expect: deadlock mixed

import java.util.concurrent.Exchanger;
import java.util.concurrent.FutureTask;

public class ExchangeHoldingLock {
  private static final Object STATE = new Object();

  public static void main(String[] args) throws Exception {
    Exchanger<String> exchanger = new Exchanger<>();
    new Thread(new FutureTask<>(() -> {
      update();
      return exchanger.exchange("full");
    })).start();
    Thread.sleep(200);
    synchronized (STATE) {
      exchanger.exchange("empty"); // BLOCKED
    }
  }

  private static void update() {
    synchronized (STATE) { // BLOCKED
      System.out.println("updated");
    }
  }
}
