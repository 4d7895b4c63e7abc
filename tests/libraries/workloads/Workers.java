import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Shares the items 0 to size - 1 among a few threads. */
final class Workers {
  static final int COUNT = 4;

  interface Job {
    long perform(int item) throws Exception;
  }

  private Workers() {}

  static int size(String[] args) {
    return args.length > 0 ? Integer.parseInt(args[0]) : 200;
  }

  /** Returns the sum of the job's results. */
  static long sum(int size, Job job) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(COUNT);
    try {
      List<Future<Long>> shares = new ArrayList<>();
      for (int worker = 0; worker < COUNT; worker++) {
        int first = worker;
        shares.add(pool.submit(() -> share(first, size, job)));
      }
      long sum = 0;
      for (Future<Long> share : shares) {
        sum += share.get();
      }
      return sum;
    } finally {
      pool.shutdown();
    }
  }

  private static long share(int first, int size, Job job) throws Exception {
    long sum = 0;
    for (int item = first; item < size; item += COUNT) {
      sum += job.perform(item);
    }
    return sum;
  }
}
