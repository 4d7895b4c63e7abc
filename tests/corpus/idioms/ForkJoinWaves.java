// Recursive tasks and a parallel stream are over before the lock order flips.
// expect: clean

import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RecursiveTask;
import java.util.stream.IntStream;

public class ForkJoinWaves {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;

  static class Sum extends RecursiveTask<Integer> {
    private final int depth;
    Sum(int depth) {
      this.depth = depth;
    }
    @Override protected Integer compute() {
      if (depth == 0) {
        nest(LEFT, RIGHT);
        return 1;
      }
      Sum left = new Sum(depth - 1);
      left.fork();
      return new Sum(depth - 1).compute() + left.join();
    }
  }

  public static void main(String[] args) throws Exception {
    ForkJoinPool pool = new ForkJoinPool(2);
    pool.invoke(new Sum(3));
    pool.shutdown();
    IntStream.range(0, 8).parallel().forEach(i -> nest(RIGHT, LEFT));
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
