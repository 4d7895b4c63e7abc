package stalemate.annotations;

import java.util.function.BooleanSupplier;

/** These methods are empty until the recorder's agent gives them hooks. */
final class Recorder {
  static final int WAIT = 0;
  static final int NOTIFY = 1;
  static final int NOTIFY_ALL = 2;

  private Recorder() {}

  static void watch(BooleanSupplier predicate, Object[] watched) {}

  static void begin(BooleanSupplier predicate, Object lock, int purpose) {}

  static void end(BooleanSupplier predicate) {}
}
