/** One volatile is written all the time. After that, a quiet one keeps two lock orders apart. */
public class BusyVolatile {
  static final class Gauge {
    volatile int level;
  }

  static final Object A = new Object();
  static final Object B = new Object();
  static volatile int flags;

  public static void main(String[] args) throws Exception {
    Gauge[] gauges = new Gauge[1024];
    java.util.Arrays.setAll(gauges, index -> new Gauge());
    for (int level = 0; level < 20_000_000; level++) {
      gauges[level % gauges.length].level = level;
    }
    Thread late = new Thread(() -> {
      // A mask, so that this is a hand-off and no guard.
      while ((flags & 1) == 0) {
        Thread.yield();
      }
      Turns.nest(B, A);
    });
    late.start();
    Turns.nest(A, B);
    flags = 1;
    late.join();
  }
}
