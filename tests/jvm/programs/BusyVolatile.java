/** One volatile is written all the time. After that, a quiet one keeps two lock orders apart. */
public class BusyVolatile {
  static final class Gauge {
    volatile int level;
  }

  static final Object A = new Object();
  static final Object B = new Object();
  static volatile boolean done;

  static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        Thread.yield();
      }
    }
  }

  public static void main(String[] args) throws Exception {
    Gauge[] gauges = new Gauge[1024];
    java.util.Arrays.setAll(gauges, index -> new Gauge());
    for (int level = 0; level < 20_000_000; level++) {
      gauges[level % gauges.length].level = level;
    }
    Thread late = new Thread(() -> {
      while (!done) {
        Thread.yield();
      }
      nest(B, A);
    });
    late.start();
    nest(A, B);
    done = true;
    late.join();
  }
}
