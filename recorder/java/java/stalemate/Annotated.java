package java.stalemate;

import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.function.BooleanSupplier;

/** Hooks for the annotation library. A predicate that would have to wait for a lock is abandoned instead. */
public final class Annotated {
  private static final int UNKNOWN = -1;
  private static volatile boolean inUse;

  /** The annotation keeps its predicate alive; the recorder does not. */
  static final class Probe extends WeakReference<BooleanSupplier> {
    final int id;
    int value = UNKNOWN;

    Probe(BooleanSupplier predicate) {
      super(predicate);
      id = Identities.idOf(predicate);
    }
  }

  private static final class WouldBlock extends Error {
    private static final long serialVersionUID = 1;

    WouldBlock() {
      super(null, null, false, false);
    }
  }

  private Annotated() {}

  public static void watch(BooleanSupplier predicate, Object[] watched) {
    inUse = true;
    Probe probe = new Probe(predicate);
    attach(predicate, probe);
    for (Object object : watched) {
      if (object != null) {
        attach(object, probe);
      }
    }
    touched(predicate);
  }

  private static synchronized void attach(Object object, Probe probe) {
    Notes notes = Identities.of(object).notes();
    Probe[] probes = notes.probes == null ? new Probe[1] : Arrays.copyOf(notes.probes, notes.probes.length + 1);
    probes[probes.length - 1] = probe;
    notes.probes = probes;
  }

  public static void touched(Object object) {
    Actor actor = inUse && object != null ? Actor.current() : null;
    Identity identity = actor == null ? null : Identities.find(object);
    Notes notes = identity == null ? null : identity.notesIfAny();
    if (notes != null && notes.probes != null) {
      for (Probe probe : notes.probes) {
        update(actor, probe);
      }
    }
  }

  private static void update(Actor actor, Probe probe) {
    int value = evaluate(actor, probe.get());
    synchronized (probe) {
      if (value != probe.value || value == UNKNOWN) {
        probe.value = value;
        actor.log.event(Kind.PREDICATE, actor.place(0), probe.id, value, 0);
      }
    }
  }

  private static int evaluate(Actor actor, BooleanSupplier predicate) {
    actor.muted = true;
    actor.evaluatingPredicate = true;
    try {
      return predicate.getAsBoolean() ? 1 : 0;
    } catch (Throwable failed) {
      return UNKNOWN;
    } finally {
      actor.evaluatingPredicate = false;
      actor.muted = false;
    }
  }

  /** Before a call that may take the monitor of {@code receiver}. */
  public static void calling(Object receiver) {
    if (inUse && receiver != null && isEvaluating() && !Thread.holdsLock(receiver)) {
      throw new WouldBlock();
    }
  }

  /** Before a call on a collection, of which only the oldest kinds have synchronized methods. */
  public static void callingCollection(Object receiver) {
    if (receiver instanceof java.util.Vector || receiver instanceof java.util.Hashtable) {
      calling(receiver);
    }
  }

  static void refuseToBlock() {
    if (inUse && isEvaluating()) {
      throw new WouldBlock();
    }
  }

  private static boolean isEvaluating() {
    Actor actor = Actor.currentEvenIfMuted();
    return actor != null && actor.evaluatingPredicate;
  }

  public static void begin(BooleanSupplier predicate, Object lock, int purpose) {
    Actor actor = Actor.current();
    if (actor != null) {
      touched(predicate);
      long lockId = Locks.isCondition(lock) ? Locks.idOf(lock) : Identities.idOf(lock);
      actor.log.event(Kind.BRACKET_BEGIN, Agent.place(0), Identities.idOf(predicate), lockId, purpose);
    }
  }

  public static void end(BooleanSupplier predicate) {
    Actor actor = Actor.current();
    if (actor != null) {
      touched(predicate);
      actor.log.event(Kind.BRACKET_END, Identities.idOf(predicate));
    }
  }
}
