package java.stalemate;

import java.util.Date;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import jdk.internal.vm.annotation.Hidden;

/** Stands in for the waits and notifications of monitors and conditions. */
public final class Waits {
  private Waits() {}

  @Hidden
  public static void waitOn(Object lock, int anchor) throws InterruptedException {
    waitOn(lock, 0, 0, anchor);
  }

  @Hidden
  public static void waitOn(Object lock, long millis, int anchor) throws InterruptedException {
    waitOn(lock, millis, 0, anchor);
  }

  @Hidden
  public static void waitOn(Object lock, long millis, int nanos, int anchor) throws InterruptedException {
    boolean timed = millis != 0 || nanos != 0;
    boolean legal = lock != null && Thread.holdsLock(lock) && millis >= 0 && nanos >= 0 && nanos <= 999_999;
    Actor actor = legal ? begin(timed ? Call.TIMED_WAIT : Call.WAIT, Identities.of(lock), false, anchor) : null;
    long start = timed ? System.nanoTime() : 0;
    int outcome = Outcome.INTERRUPTED;
    try {
      if (actor != null && Replay.steering != null) {
        WaitSets.await(actor, lock, millis + (nanos > 0 && millis < Long.MAX_VALUE ? 1 : 0), anchor);
      } else if (nanos == 0) {
        lock.wait(millis);
      } else {
        lock.wait(millis, nanos);
      }
      outcome = timed && (System.nanoTime() - start) / 1_000_000 >= millis ? Outcome.FAILED : Outcome.DONE;
    } finally {
      end(actor, outcome);
    }
  }

  @Hidden
  public static void timedWait(TimeUnit unit, Object lock, long timeout, int anchor) throws InterruptedException {
    if (timeout > 0) {
      long millis = unit.toMillis(timeout);
      long nanos = unit.compareTo(TimeUnit.MILLISECONDS) < 0 ? unit.toNanos(timeout) % 1_000_000 : 0;
      waitOn(lock, millis, (int) nanos, anchor);
    }
  }

  @Hidden
  public static void notifyOn(Object lock, int anchor) {
    Actor actor = Actor.current();
    if (actor != null && Replay.steering != null && lock != null && Thread.holdsLock(lock)) {
      WaitSets.notifyOne(lock, Replay.chosenWaiter(actor, anchor));
    } else {
      lock.notify();
    }
    logNotify(actor, lock, false, anchor);
  }

  @Hidden
  public static void notifyAllOn(Object lock, int anchor) {
    lock.notifyAll();
    if (Replay.steering != null) {
      WaitSets.notifiedAll(lock);
    }
    notified(Actor.current(), lock, true, anchor);
  }

  @Hidden
  public static void await(Condition condition, int anchor) throws InterruptedException {
    Actor actor = begin(Call.WAIT, condition, anchor);
    int outcome = Outcome.INTERRUPTED;
    try {
      condition.await();
      outcome = Outcome.DONE;
      Replay.signalled(actor, condition, anchor);
    } finally {
      end(actor, outcome);
    }
  }

  @Hidden
  public static void awaitUninterruptibly(Condition condition, int anchor) {
    Actor actor = begin(Call.UNINTERRUPTIBLE_WAIT, condition, anchor);
    try {
      condition.awaitUninterruptibly();
      Replay.signalled(actor, condition, anchor);
    } finally {
      end(actor, Outcome.DONE);
    }
  }

  @Hidden
  public static boolean await(Condition condition, long time, TimeUnit unit, int anchor) throws InterruptedException {
    Actor actor = begin(Call.TIMED_WAIT, condition, anchor);
    int outcome = Outcome.INTERRUPTED;
    try {
      outcome = condition.await(time, unit) ? Outcome.DONE : Outcome.FAILED;
      return outcome == Outcome.DONE;
    } finally {
      end(actor, outcome);
    }
  }

  @Hidden
  public static long awaitNanos(Condition condition, long nanos, int anchor) throws InterruptedException {
    Actor actor = begin(Call.TIMED_WAIT, condition, anchor);
    int outcome = Outcome.INTERRUPTED;
    try {
      long left = condition.awaitNanos(nanos);
      outcome = left > 0 ? Outcome.DONE : Outcome.FAILED;
      return left;
    } finally {
      end(actor, outcome);
    }
  }

  @Hidden
  public static boolean awaitUntil(Condition condition, Date deadline, int anchor) throws InterruptedException {
    Actor actor = begin(Call.TIMED_WAIT, condition, anchor);
    int outcome = Outcome.INTERRUPTED;
    try {
      outcome = condition.awaitUntil(deadline) ? Outcome.DONE : Outcome.FAILED;
      return outcome == Outcome.DONE;
    } finally {
      end(actor, outcome);
    }
  }

  @Hidden
  public static void signal(Condition condition, int anchor) {
    condition.signal();
    notified(Locks.isCondition(condition) ? Actor.current() : null, condition, false, anchor);
  }

  @Hidden
  public static void signalAll(Condition condition, int anchor) {
    condition.signalAll();
    notified(Locks.isCondition(condition) ? Actor.current() : null, condition, true, anchor);
  }

  private static Actor begin(int call, Condition condition, int anchor) {
    return Locks.isCondition(condition) ? begin(call, Identities.of(condition), true, anchor) : null;
  }

  private static Actor begin(int call, Identity waitSet, boolean isCondition, int anchor) {
    Actor actor = Actor.current();
    if (actor == null) {
      Annotated.refuseToBlock();
      return null;
    }
    actor.log.event(Kind.CALL, actor.place(anchor), waitSet.id, call, 0);
    Replay.before(actor, anchor, 0);
    Replay.after(actor, anchor);
    actor.lent = isCondition ? waitSet.notes().lock : waitSet.id;
    actor.waitedSinceGuard = true;
    return actor;
  }

  private static void end(Actor actor, int outcome) {
    if (actor != null) {
      actor.lent = 0;
      actor.log.event(Kind.RETURNED, 0, 0, outcome, 0);
    }
  }

  /** The lock is still held, so nobody can tell that the replay's step comes after the call. */
  private static void notified(Actor actor, Object waitSet, boolean all, int anchor) {
    if (actor != null) {
      Replay.before(actor, anchor, 0);
      Replay.after(actor, anchor);
    }
    logNotify(actor, waitSet, all, anchor);
  }

  private static void logNotify(Actor actor, Object waitSet, boolean all, int anchor) {
    if (actor != null) {
      actor.log.event(Kind.NOTIFY, actor.place(anchor), Identities.idOf(waitSet), all ? 1 : 0, 0);
    }
  }
}
