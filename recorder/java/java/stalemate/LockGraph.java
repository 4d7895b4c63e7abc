package java.stalemate;

import java.util.ArrayList;
import java.util.IdentityHashMap;

/** Who waits for whose lock, among the threads that have not moved since the last look. */
final class LockGraph {
  private static final int MOST_QUEUED = 1000;

  private final IdentityHashMap<Census.Sighting, Integer> wants = new IdentityHashMap<>();
  private final ArrayList<Census.Sighting> waiting = new ArrayList<>();

  LockGraph(Census census) {
    for (Census.Sighting sighting : census.threads) {
      boolean still = sighting.activity == Census.Activity.STUCK || sighting.activity == Census.Activity.STEERED;
      int lock = still ? wanted(sighting) : 0;
      if (lock != 0) {
        wants.put(sighting, lock);
        // Only a holder, or a writer that readers queue behind, can be part of a cycle.
        Actor actor = sighting.actor;
        if (actor != null && (actor.held.count() > 0 || actor.wanted != 0 && waiting.size() < MOST_QUEUED)) {
          waiting.add(sighting);
        }
      }
    }
  }

  private static int wanted(Census.Sighting sighting) {
    Thread.State state = sighting.thread.getState();
    if (state != Thread.State.BLOCKED) {
      boolean parked = state == Thread.State.WAITING && sighting.actor != null && !sighting.actor.steered;
      return parked && sighting.actor.lent == 0 && isInLockCall(sighting) ? sighting.actor.wanted : 0;
    }
    Object monitor = Agent.contendedMonitor(sighting.thread);
    if (monitor != null && monitor.getClass().getName().startsWith("java.util.concurrent.ConcurrentHashMap$")) {
      return sighting.actor == null ? 0 : sighting.actor.wanted;
    }
    Identity identity = monitor == null ? null : Identities.existing(monitor);
    return identity == null ? 0 : identity.id;
  }

  /** A map's bin stays wanted while its function runs, and that function may wait for something else. */
  private static boolean isInLockCall(Census.Sighting sighting) {
    return sighting.actor.wanted != 0 && !sighting.actor.held.hasBin(sighting.actor.wanted);
  }

  int lockOf(Census.Sighting sighting) {
    return wants.getOrDefault(sighting, 0);
  }

  private boolean blocks(Census.Sighting other, Census.Sighting waiter) {
    int lock = lockOf(waiter);
    boolean reading = waiter.actor != null && waiter.actor.wanted == lock && waiter.actor.wantsToRead;
    if (lockOf(other) == lock) {
      boolean upgrading = !reading && other.actor.held.has(lock, false) && !other.actor.held.has(lock, true);
      return upgrading || reading && other != waiter && !other.actor.wantsToRead;
    }
    return other.actor.lent != lock && other.actor.held.has(lock, reading);
  }

  /** The id of a thread that stands in the waiter's way, or 0. */
  int holderOf(Census.Sighting waiter, Iterable<Census.Sighting> among) {
    for (Census.Sighting other : among) {
      if (lockOf(waiter) != 0 && other.actor != null && blocks(other, waiter)) {
        return other.actor.identity.id;
      }
    }
    return 0;
  }

  /** The threads that wait, directly or not, for a cycle of locks. None of them will ever move. */
  ArrayList<Census.Sighting> deadlocked() {
    ArrayList<Census.Sighting> remaining = new ArrayList<>(waiting);
    for (int before = -1; before != remaining.size(); ) {
      before = remaining.size();
      ArrayList<Census.Sighting> blocked = new ArrayList<>();
      for (Census.Sighting waiter : remaining) {
        if (holderOf(waiter, remaining) != 0) {
          blocked.add(waiter);
        }
      }
      remaining = blocked;
    }
    return remaining;
  }
}
