package java.stalemate;

import java.util.ArrayList;
import java.util.LinkedHashMap;

/**
 * Holds threads back so that they take the plan's steps in order. It only ever delays a thread, and every delay ends
 * when the steering is lifted, so it cannot cause a hang that the program could not have.
 */
final class Steering {
  /** A step with no hook after it is taken to be done this long after it was let go. */
  private static final long SETTLE_NANOS = 40_000_000;

  /** The steps of one thread of the plan. */
  static final class Track {
    final long lineage;
    final ArrayList<Plan.Step> steps = new ArrayList<>();
    int next;
    Actor actor;

    Track(long lineage) {
      this.lineage = lineage;
    }

    Plan.Step upcoming() {
      return next < steps.size() ? steps.get(next) : null;
    }
  }

  final Plan plan;
  private final LinkedHashMap<Long, Track> tracks = new LinkedHashMap<>();
  private final boolean[] skipped;
  /** The step whose turn it is. */
  private int turn;
  /** Who is taking it, once they have been let go. */
  private Actor stepping;
  private long lastProgress = System.nanoTime();
  private boolean begun;
  private int longStalls;
  private volatile boolean lifted;

  Steering(Plan plan) {
    this.plan = plan;
    skipped = new boolean[plan.steps.size()];
    for (Plan.Step step : plan.steps) {
      if (!tracks.containsKey(step.lineage())) {
        tracks.put(step.lineage(), new Track(step.lineage()));
      }
      tracks.get(step.lineage()).steps.add(step);
    }
    lifted = plan.steps.isEmpty() && plan.mode != Plan.Mode.MEETING;
  }

  /** Waits, on {@code monitor} if the thread has to let go of one meanwhile. Returns the step that this is, if any. */
  Plan.Step arrive(Actor actor, int anchor, boolean counts, int lock, Object monitor) {
    if (lifted) {
      return null;
    } else if (plan.mode == Plan.Mode.MEETING) {
      meet(actor, anchor, lock, monitor);
      return null;
    }
    Plan.Step step = match(actor, anchor, counts ? actor.strand.count(Kind.EMPTY, anchor) : Integer.MAX_VALUE);
    boolean interrupted = false;
    while (step != null && !mayGo(actor, step)) {
      interrupted |= pause(actor, monitor);
    }
    resume(actor, interrupted);
    return step;
  }

  private synchronized Plan.Step match(Actor actor, int anchor, int visit) {
    passed(actor);
    Track track = track(actor, anchor);
    if (track == null) {
      return null;
    }
    while (track.upcoming() != null && track.upcoming().index() < turn) {
      track.next++;
    }
    if (plan.mode == Plan.Mode.SKIPPING) {
      skipTo(track, anchor, visit);
    }
    Plan.Step step = track.upcoming();
    boolean lenient = plan.mode == Plan.Mode.ANYONE;
    if (step == null || step.anchor() != anchor || visit < step.visit() && !lenient) {
      return null;
    }
    track.next++;
    begin();
    return step;
  }

  /** A thread that comes to a later one of its steps has gone round those before it. */
  private void skipTo(Track track, int anchor, int visit) {
    for (int later = track.next; later < track.steps.size(); later++) {
      if (track.steps.get(later).anchor() == anchor && track.steps.get(later).visit() == visit) {
        while (track.next < later) {
          skipped[track.steps.get(track.next++).index()] = true;
        }
        if (!lifted && stepping == null && skipped[turn]) {
          advance();
        }
        return;
      }
    }
  }

  private Track track(Actor actor, int anchor) {
    Strand strand = actor.strand;
    if (strand.track == null) {
      strand.track = plan.mode == Plan.Mode.ANYONE ? unplayed(strand, anchor) : tracks.get(strand.lineage);
      if (strand.track != null) {
        strand.track.actor = actor;
      }
    }
    return strand.track;
  }

  private Track unplayed(Strand strand, int anchor) {
    Track own = tracks.get(strand.lineage);
    if (own != null && own.actor == null) {
      return own;
    }
    for (Track track : tracks.values()) {
      if (track.actor == null && track.steps.get(0).anchor() == anchor) {
        return track;
      }
    }
    return null;
  }

  private synchronized boolean mayGo(Actor actor, Plan.Step step) {
    if (step.index() == turn && !lifted) {
      stepping = actor;
      lastProgress = System.nanoTime();
    }
    return lifted || step.index() <= turn;
  }

  /** Holds a thread that is about to take a goal's step until the lock that it wants is held by one that cannot move. */
  private void meet(Actor actor, int anchor, int lock, Object monitor) {
    boolean atGoal = false;
    for (Plan.Goal goal : plan.goals) {
      atGoal |= goal.anchor() == anchor && (goal.heldAnchor() == 0 || actor.held.tookOneAt(goal.heldAnchor()));
    }
    if (!atGoal || lock != 0 && actor.held.has(lock, false)) {
      return;
    }
    begin();
    long deadline = System.nanoTime() + plan.patienceMillis * 500_000;
    boolean interrupted = false;
    do {
      interrupted |= pause(actor, monitor);
    } while (!lifted && System.nanoTime() < deadline && !isHeldByStoppedThread(actor, lock));
    resume(actor, interrupted);
  }

  private synchronized void begin() {
    if (!begun) {
      begun = true;
      lastProgress = System.nanoTime();
    }
  }

  private static boolean isHeldByStoppedThread(Actor asking, int lock) {
    for (Actor other : Actor.living()) {
      if (other != asking && other.held.has(lock, false) && (other.steered || Census.isBlocked(other.thread()))) {
        return true;
      }
    }
    return false;
  }

  /** Parking would use up a permit that is meant for the program. Returns whether an interrupt came. */
  private boolean pause(Actor actor, Object monitor) {
    actor.steered = true;
    try {
      if (monitor != null) {
        monitor.wait(1);
      } else {
        synchronized (this) {
          wait(2);
        }
      }
      return false;
    } catch (InterruptedException interrupted) {
      return true;
    }
  }

  private static void resume(Actor actor, boolean interrupted) {
    actor.steered = false;
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  synchronized void passed(Actor actor) {
    if (stepping == actor && !lifted) {
      advance();
    }
  }

  private void advance() {
    stepping = null;
    do {
      turn++;
    } while (turn < skipped.length && skipped[turn]);
    lastProgress = System.nanoTime();
    lifted |= turn >= plan.steps.size();
    notifyAll();
  }

  synchronized boolean isNext(Actor actor, int anchor, char kind) {
    Plan.Step step = lifted || actor.strand.track == null ? null : actor.strand.track.upcoming();
    return step != null && step.anchor() == anchor && step.kind() == kind;
  }

  boolean plays(Strand strand, long lineage) {
    return strand.track != null && strand.track.lineage == lineage;
  }

  synchronized void lift() {
    if (!lifted) {
      lifted = true;
      lastProgress = System.nanoTime();
    }
  }

  synchronized long liftedMillis() {
    return (System.nanoTime() - lastProgress) / 1_000_000;
  }

  synchronized boolean hasBegun() {
    return begun;
  }

  boolean isLifted() {
    return lifted;
  }

  synchronized int turn() {
    return turn;
  }

  /** Moves on from steps that end without a hook, or do not come. {@code idle} says that no thread can move. */
  synchronized void supervise(boolean idle) {
    long waited = System.nanoTime() - lastProgress;
    long patience = plan.patienceMillis * 1_000_000;
    if (lifted || !begun) {
      return;
    } else if (plan.mode == Plan.Mode.MEETING) {
      if (waited > 2 * patience) {
        lift();
      }
    } else if (stepping != null) {
      Thread thread = stepping.thread();
      boolean stopped = !stepping.steered && (thread == null || thread.getState() != Thread.State.RUNNABLE);
      if (stopped || waited > SETTLE_NANOS) {
        advance();
      }
    } else if (waited > patience || idle && waited > SETTLE_NANOS) {
      if (plan.mode == Plan.Mode.STRICT || waited > patience && ++longStalls > 2) {
        lift();
      } else {
        advance();
      }
    }
  }
}
