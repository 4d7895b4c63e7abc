package java.stalemate;

import java.util.ArrayList;

/**
 * Lets a replay choose which waiter a notify wakes. The monitor's waiters are all woken, and all but the chosen one
 * go back to waiting before they return to the program. Every method here runs under the monitor.
 */
final class WaitSets {
  static final class Waiter {
    final Strand strand;
    boolean woken;

    Waiter(Strand strand) {
      this.strand = strand;
    }
  }

  private WaitSets() {}

  static void await(Actor actor, Object monitor, long millis, int anchor) throws InterruptedException {
    Notes notes = Identities.of(monitor).notes();
    if (notes.waiters == null) {
      notes.waiters = new ArrayList<>();
    }
    Waiter waiter = new Waiter(actor.strand);
    notes.waiters.add(waiter);
    try {
      sleep(monitor, notes, waiter, millis);
    } catch (InterruptedException interrupted) {
      if (!waiter.woken) {
        throw interrupted;
      }
      // Throwing now would lose the notification.
      Thread.currentThread().interrupt();
    } finally {
      notes.waiters.remove(waiter);
    }
    if (Replay.steering.isNext(actor, anchor, Plan.WAKE)) {
      Replay.steering.arrive(actor, anchor, false, 0, monitor);
      Replay.steering.passed(actor);
    }
  }

  private static void sleep(Object monitor, Notes notes, Waiter waiter, long millis) throws InterruptedException {
    long start = System.nanoTime();
    long left = millis;
    while (!waiter.woken && (millis == 0 || left > 0)) {
      int broadcasts = notes.broadcasts;
      monitor.wait(left);
      if (broadcasts == notes.broadcasts) {
        // Code without hooks notified, or the time is up.
        return;
      }
      left = millis == 0 ? 0 : millis - (System.nanoTime() - start) / 1_000_000;
    }
  }

  static void notifyOne(Object monitor, long preferred) {
    Notes notes = Identities.of(monitor).notes();
    Waiter chosen = null;
    for (int index = 0; notes.waiters != null && index < notes.waiters.size(); index++) {
      Waiter waiter = notes.waiters.get(index);
      if (!waiter.woken && (chosen == null || Replay.steering.plays(waiter.strand, preferred))) {
        chosen = waiter;
      }
    }
    if (chosen != null) {
      chosen.woken = true;
    }
    notes.broadcasts++;
    monitor.notifyAll();
  }

  static void notifiedAll(Object monitor) {
    ArrayList<Waiter> waiters = Identities.of(monitor).notes().waiters;
    for (int index = 0; waiters != null && index < waiters.size(); index++) {
      waiters.get(index).woken = true;
    }
  }
}
