// Tasks that wait for ever are ended by cancel and by shutdownNow.
// expect: clean

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

public class CancelledWorkers {
  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(2);
    BlockingQueue<String> requests = new LinkedBlockingQueue<>();
    CountDownLatch served = new CountDownLatch(2);
    Callable<Object> serve = () -> {
      while (true) {
        requests.take();
        served.countDown();
      }
    };
    Future<?> first = pool.submit(serve);
    pool.submit(serve);
    requests.put("a");
    requests.put("b");
    served.await();
    first.cancel(true);
    pool.shutdownNow();
    pool.awaitTermination(1, TimeUnit.HOURS);
  }
}
