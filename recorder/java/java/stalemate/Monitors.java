package java.stalemate;

import jdk.internal.vm.annotation.DontInline;

/** Hooks for synchronized blocks and methods. They are not inlined, so they leave the program's inlining alone. */
public final class Monitors {
  /** Until Java 23, an object that gets its first identity hash while it is locked costs a monitor in native memory. */
  private static final boolean HASHING_INFLATES = Runtime.version().feature() < 23;

  private static final int LOCK_BITS = 3;
  private static final int UNLOCKED = 1;

  private Monitors() {}

  /**
   * Before a block locks the object, and when an object with synchronized methods has been made. Looking at a
   * contended lock is dear, so it is only done in a program that makes many locks.
   */
  public static void prepare(Object lock) {
    if (HASHING_INFLATES && Identities.areMany() && lock != null && (Heap.UNSAFE.getLong(lock, 0L) & LOCK_BITS) == UNLOCKED) {
      System.identityHashCode(lock);
    }
  }

  /** Only where a replay has a gate, and in annotated code. */
  public static void entering(Object lock, int anchor) {
    Annotated.calling(lock);
    Actor actor = Actor.current();
    if (actor != null && lock != null && Replay.gates(anchor)) {
      Replay.before(actor, anchor, Identities.idOf(lock));
    }
  }

  @DontInline
  public static void entered(Object lock, int anchor) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    Places.Context context = actor.places.at(anchor, actor.held.innermostAnchor());
    if (context.lock == null || context.lock.get() != lock) {
      Places.changeLock(context, Identities.of(lock));
    }
    actor.acquired(Kind.ACQUIRE, context.place, context.lock.id, anchor, Held.MONITOR);
    Replay.after(actor, anchor);
  }

  public static void enteredMethod(Object lock, int anchor) {
    if (Replay.steering != null) {
      Replay.insideMonitor(lock, anchor);
    }
    entered(lock, anchor);
  }

  /** Monitors nest, so the one being left is the newest. */
  public static void exiting(Object lock) {
    exitingMethod();
  }

  @DontInline
  public static void exitingMethod() {
    Actor actor = Actor.current();
    int lock = actor == null ? 0 : actor.held.remove(0, Held.MONITOR);
    if (lock != 0) {
      actor.released(Kind.RELEASE, lock);
    }
  }
}
