import java.util.concurrent.atomic.AtomicInteger;

/** The last reader sees what a busy call wrote over an earlier value, so nothing orders it after the earlier writer. */
public class BusyOverwrite {
  static final Object A = new Object();
  static final Object B = new Object();
  static final AtomicInteger SHARED = new AtomicInteger();

  static void overwrite(AtomicInteger gauge) {
    gauge.set(2);
  }

  public static void main(String[] args) throws Exception {
    AtomicInteger[] gauges = new AtomicInteger[1024];
    java.util.Arrays.setAll(gauges, index -> new AtomicInteger());
    for (int round = 0; round < 4_200_000; round++) {
      overwrite(gauges[round % gauges.length]);
    }
    Turns.untilItEnds(Turns.start("early", () -> {
      Turns.nest(A, B);
      SHARED.set(1);
    }));
    overwrite(SHARED);
    if (SHARED.get() == 2) {
      Turns.nest(B, A);
    }
  }
}
