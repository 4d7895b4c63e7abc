// Each way of waiting for an executor's tasks separates one lock order from the next.
// expect: clean

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

public class ExecutorWaves {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;

  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(3);
    Callable<Object> down = Executors.callable(() -> nest(LEFT, RIGHT));
    Callable<Object> up = Executors.callable(() -> nest(RIGHT, LEFT));
    pool.invokeAll(List.of(down, down, down));
    CompletionService<Object> service = new ExecutorCompletionService<>(pool);
    service.submit(up);
    service.submit(up);
    service.take();
    service.take();
    CompletableFuture<?> first = CompletableFuture.runAsync(() -> nest(LEFT, RIGHT), pool);
    CompletableFuture<?> second = CompletableFuture.runAsync(() -> nest(LEFT, RIGHT), pool);
    CompletableFuture.allOf(first, second).join();
    pool.submit(up);
    pool.shutdown();
    pool.awaitTermination(1, TimeUnit.HOURS);
    nest(LEFT, RIGHT);
  }

  private static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        updates++;
      }
    }
  }
}
