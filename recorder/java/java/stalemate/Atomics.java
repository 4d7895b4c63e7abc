package java.stalemate;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import jdk.internal.vm.annotation.DontInline;

/** Hooks for atomics, and for calls that only hand an order from one thread to another. */
public final class Atomics {
  private Atomics() {}

  /** Null if the object is no atomic that guards can read. */
  static Long value(Object atomic) {
    if (atomic instanceof AtomicInteger number) {
      return (long) number.get();
    } else if (atomic instanceof AtomicLong number) {
      return number.get();
    } else if (atomic instanceof AtomicBoolean flag) {
      return flag.get() ? 1L : 0L;
    } else if (atomic instanceof AtomicReference<?> reference) {
      return (long) Identities.idOf(reference.get());
    }
    return null;
  }

  public static void before(int call, Object target, Object item, Object second, long number, int anchor) {
    if (call == Call.BROWSE) {
      returned(Call.LEARN, target, null, 0, Anchors.RESULT_USED, null, 0);
    } else if (call != Call.ATOMIC_GET && call != Call.LEARN && !Floods.isDropped(anchor)) {
      writing(call, target, item, number, anchor);
    }
  }

  @DontInline
  private static void writing(int call, Object target, Object item, long number, int anchor) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    if ((anchor & Anchors.WATCHED) != 0) {
      watchedWriting(actor, call, target, item, number, anchor);
    }
    if (call == Call.ATOMIC_SET) {
      // Never dropped: readers elsewhere would stay ordered after the write that this one replaces.
      Handoffs.tell(actor, Kind.PUBLISH, Handoffs.key(target));
    } else if (Handoffs.tell(actor, Kind.CONTRIBUTE, Handoffs.key(target))) {
      count(actor, anchor);
    }
  }

  /** What a guard reads is followed to the end. */
  private static void count(Actor actor, int anchor) {
    if ((anchor & Anchors.WATCHED) == 0) {
      Floods.count(actor, anchor);
    }
  }

  private static boolean adds(int call) {
    return call == Call.GET_AND_ADD || call == Call.ADD_AND_GET;
  }

  private static long newValue(Object target, Object item, long number) {
    return target instanceof AtomicReference ? Identities.idOf(item) : number;
  }

  private static void watchedWriting(Actor actor, int call, Object target, Object item, long number, int anchor) {
    Replay.before(actor, anchor, 0);
    Long old = value(target);
    if (old == null) {
      Guards.resizing(actor, target, anchor);
    } else if (call == Call.ATOMIC_SET) {
      Guards.logWrite(actor, target, old, newValue(target, item, number), anchor);
    } else if (adds(call) && (anchor & Anchors.RESULT_USED) == 0) {
      Guards.logWrite(actor, target, old, old + number, anchor);
    } else {
      actor.valueBefore = old;
    }
  }

  public static void after(int call, Object target, Object item, long number, int anchor, Object result, long value) {
    if ((anchor & (Anchors.RESULT_USED | Anchors.WATCHED)) != 0 && !Floods.isDropped(anchor)) {
      returned(call, target, item, number, anchor, result, value);
    }
  }

  @DontInline
  private static void returned(int call, Object target, Object item, long number, int anchor, Object result, long value) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    boolean used = (anchor & Anchors.RESULT_USED) != 0;
    boolean reads = call == Call.ATOMIC_GET || call == Call.LEARN;
    boolean watched = (anchor & Anchors.WATCHED) != 0;
    boolean failed = call == Call.COMPARE_AND_SET && value == 0;
    if (watched && !reads && !failed && call != Call.ATOMIC_SET) {
      watchedWritten(actor, call, target, newValue(target, item, number), anchor, newValue(target, result, value));
    }
    if (used && call != Call.ATOMIC_SET && call != Call.TELL && Handoffs.observe(actor, Handoffs.key(target))) {
      count(actor, anchor);
    }
  }

  /** The writes whose old value only the result tells. */
  private static void watchedWritten(Actor actor, int call, Object target, long given, int anchor, long result) {
    Long now = value(target);
    if (now == null) {
      Guards.resized(actor, target, anchor);
    } else if (adds(call)) {
      long old = call == Call.GET_AND_ADD ? result : result - given;
      if ((anchor & Anchors.RESULT_USED) != 0) {
        Guards.logWrite(actor, target, old, old + given, anchor);
      }
    } else if (call == Call.GET_AND_SET) {
      Guards.logWrite(actor, target, result, given, anchor);
    } else if (call == Call.COMPARE_AND_SET) {
      Guards.logWrite(actor, target, actor.valueBefore, given, anchor);
    } else if (now != actor.valueBefore) {
      Guards.logWrite(actor, target, actor.valueBefore, now, anchor);
    }
  }

  public static void threw(int call, Object target, int anchor, Throwable thrown) {
    Threads.threw(call, target, anchor, thrown);
  }
}
