// An atomic counts the requests in flight, and whichever brings it to zero notifies.
// expect: clean

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

public class InFlightRequests {
  private static final AtomicInteger IN_FLIGHT = new AtomicInteger();
  private static final Object IDLE = new Object();

  private static void finish() {
    if (IN_FLIGHT.decrementAndGet() == 0) {
      synchronized (IDLE) {
        IDLE.notifyAll();
      }
    }
  }

  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(2);
    for (int i = 0; i < 4; i++) {
      IN_FLIGHT.incrementAndGet();
      pool.execute(InFlightRequests::finish);
    }
    synchronized (IDLE) {
      while (IN_FLIGHT.get() > 0) {
        IDLE.wait();
      }
    }
    pool.shutdown();
  }
}
