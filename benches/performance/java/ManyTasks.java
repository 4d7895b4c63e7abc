import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Tasks on a fixed pool, each of which locks two of a few accounts in order. */
public class ManyTasks {
  public static void main(String[] arguments) throws Exception {
    int[][] accounts = new int[16][1];
    ExecutorService pool = Executors.newFixedThreadPool(4);
    List<Future<?>> results = new ArrayList<>();
    for (int task = 0; task < Integer.parseInt(arguments[0]); task++) {
      int[] from = accounts[task % 8];
      int[] to = accounts[8 + task % 7];
      results.add(pool.submit(() -> transfer(from, to)));
    }
    for (Future<?> result : results) {
      result.get();
    }
    pool.shutdown();
    System.out.println(accounts[0][0]);
  }

  private static void transfer(int[] from, int[] to) {
    synchronized (from) {
      synchronized (to) {
        from[0]--;
        to[0]++;
      }
    }
  }
}
