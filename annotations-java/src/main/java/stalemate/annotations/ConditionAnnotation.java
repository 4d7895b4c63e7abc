package stalemate.annotations;

import java.util.function.BooleanSupplier;

/**
 * Tells Stalemate the condition that controls a wait or a notification, where it cannot read it from the bytecode.
 * Without the recorder every call does nothing, and the predicate is never evaluated.
 */
public abstract class ConditionAnnotation {
  /** The first watched object. */
  protected final Object o;

  private final BooleanSupplier probe = new BooleanSupplier() {
    @Override
    public boolean getAsBoolean() {
      return isConditionTrue();
    }
  };

  /**
   * The predicate is evaluated again after each write to a field of a watched object, and each call on one.
   *
   * @param watched an object that the predicate reads; a {@code Class} stands for its static fields
   * @param more further such objects
   */
  public ConditionAnnotation(Object watched, Object... more) {
    o = watched;
    Object[] all = new Object[more == null ? 1 : more.length + 1];
    all[0] = watched;
    for (int index = 1; index < all.length; index++) {
      all[index] = more[index - 1];
    }
    Recorder.watch(probe, all);
  }

  /** An annotation whose predicate is a lambda. */
  public static ConditionAnnotation of(final BooleanSupplier predicate, Object watched, Object... more) {
    return new ConditionAnnotation(watched, more) {
      @Override
      public boolean isConditionTrue() {
        return predicate.getAsBoolean();
      }
    };
  }

  /** The predicate. It should have no side effects. */
  public abstract boolean isConditionTrue();

  /** Begins code that waits on {@code lock} while the predicate is true. */
  public void waitBegin(Object lock) {
    Recorder.begin(probe, lock, Recorder.WAIT);
  }

  /** Ends what {@link #waitBegin} began. */
  public void waitEnd() {
    Recorder.end(probe);
  }

  /** Begins code that notifies one waiter of {@code lock} if the predicate is true. */
  public void notifyBegin(Object lock) {
    Recorder.begin(probe, lock, Recorder.NOTIFY);
  }

  /** Begins code that notifies all waiters of {@code lock} if the predicate is true. */
  public void notifyAllBegin(Object lock) {
    Recorder.begin(probe, lock, Recorder.NOTIFY_ALL);
  }

  /** Ends what {@link #notifyBegin} or {@link #notifyAllBegin} began. */
  public void notifyEnd() {
    Recorder.end(probe);
  }
}
