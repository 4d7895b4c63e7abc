package java.stalemate;

import java.util.concurrent.locks.AbstractQueuedSynchronizer;

/** What the hooks call to be steered. Outside a replay each call is one test of a field. */
final class Replay {
  /** Set before any hook runs. */
  static Steering steering;

  private Replay() {}

  static boolean gates(int anchor) {
    return steering != null && steering.plan.hasGate(anchor);
  }

  /** Holds the thread until it may take the step at this anchor, which asks for {@code lock} unless that is 0. */
  static void before(Actor actor, int anchor, int lock) {
    if (gates(anchor)) {
      steering.arrive(actor, anchor, true, lock, null);
    }
  }

  /** A guard is tested again after a wait, which is not a further visit. */
  static void again(Actor actor, int anchor) {
    if (gates(anchor)) {
      steering.arrive(actor, anchor, false, 0, null);
    }
  }

  static void after(Actor actor, int anchor) {
    if (gates(anchor)) {
      steering.passed(actor);
    }
  }

  /**
   * A synchronized method has its monitor before any hook runs. It has done nothing with it yet, so waiting on it
   * here is the same as having been held before the method.
   */
  static void insideMonitor(Object monitor, int anchor) {
    Actor actor = gates(anchor) ? Actor.current() : null;
    if (actor != null) {
      int id = Identities.idOf(monitor);
      steering.arrive(actor, anchor, true, id, actor.held.has(id, false) ? null : monitor);
    }
  }

  /** The lineage of the waiter that the plan has this notify wake, or 0. */
  static long chosenWaiter(Actor actor, int anchor) {
    Plan.Step step = gates(anchor) ? steering.arrive(actor, anchor, true, 0, null) : null;
    after(actor, anchor);
    return step == null ? 0 : step.wakes();
  }

  /** A signalled thread has its lock back. If it is early, it lets go again until its turn. */
  static void signalled(Actor actor, Object condition, int anchor) {
    if (actor == null || !gates(anchor) || !steering.isNext(actor, anchor, Plan.WAKE)) {
      return;
    }
    if (Heap.reference(condition, "this$0") instanceof AbstractQueuedSynchronizer lock && Heap.isJdk(lock.getClass())) {
      int holds = Sorts.Synchronizers.state(lock);
      lock.release(holds);
      steering.arrive(actor, anchor, false, 0, null);
      lock.acquire(holds);
      steering.passed(actor);
    }
  }
}
