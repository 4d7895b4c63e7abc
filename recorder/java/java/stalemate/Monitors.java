package java.stalemate;

import jdk.internal.vm.annotation.DontInline;

/** Hooks for synchronized blocks and methods. They are not inlined, so they leave the program's inlining alone. */
public final class Monitors {
  private Monitors() {}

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
      actor.log.unlock(Kind.RELEASE, lock);
    }
  }
}
