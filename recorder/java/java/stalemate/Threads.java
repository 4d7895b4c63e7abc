package java.stalemate;

import java.util.concurrent.CompletableFuture;

/** Hooks for interrupts, parking, and the calls and methods that only mark a place. */
public final class Threads {
  /** Sets a thread's parking permit apart from its fields. */
  private static final int PERMIT = 0x7061726b;

  private Threads() {}

  public static void before(int call, Object receiver, Object item, Object second, long number, int anchor) {
    Actor actor = call == Call.SLEEP || call == Call.TEST_INTERRUPT || call == Call.PARK ? null : Actor.current();
    if (actor == null) {
      return;
    } else if (call == Call.SPAWN) {
      actor.strand.spawnAnchor = anchor;
    } else if (call == Call.UNPARK) {
      Handoffs.contribute(actor, Handoffs.key(item) + PERMIT);
    } else if (receiver instanceof CompletableFuture && item != null) {
      Replay.before(actor, anchor, 0);
      actor.log.event(Kind.REGISTER, actor.place(anchor), Identities.idOf(receiver), Identities.idOf(item), 0);
    }
  }

  public static void after(int call, Object receiver, Object item, long number, int anchor, Object result, long value) {
    boolean interrupted = call == Call.TEST_INTERRUPT && value != 0;
    Actor actor = call == Call.PARK || interrupted ? Actor.current() : null;
    if (actor == null) {
      return;
    } else if (call == Call.PARK) {
      Handoffs.observe(actor, Handoffs.key(Thread.currentThread()) + PERMIT);
    } else if (receiver == null || receiver == Thread.currentThread()) {
      actor.log.event(Kind.SAW_INTERRUPT, 0);
    }
  }

  public static void threw(int call, Object receiver, int anchor, Throwable thrown) {
    Actor actor = thrown instanceof InterruptedException ? Actor.current() : null;
    if (actor != null) {
      Calls.desist(actor, Outcome.FAILED);
      actor.log.event(Kind.SAW_INTERRUPT, 0);
    }
  }

  public static void test(Object instance, int anchor) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.places.forget();
      actor.log.event(Kind.TEST, actor.place(anchor), 0, 0, 0);
      // A replay runs this test alone, so its threads and counts must not depend on the tests before it.
      actor.strand = new Strand(anchor * 4L + 2, actor.strand.outer);
    }
  }
}
