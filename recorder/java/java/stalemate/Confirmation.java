package java.stalemate;

import java.util.ArrayList;

/** Decides, from the JVM's own view of its threads, whether a replay has hung where the plan says. */
final class Confirmation {
  /** Long enough for a thread that was just woken to be given a core. */
  private static final long QUIET_MILLIS = 120;
  /** A thread that waits for a class looks like one that is starved of a core, for a while. */
  private static final long RUNNABLE_MILLIS = 600;

  private final Steering steering;
  private final Census census;
  private final Watchdog watchdog;

  Confirmation(Steering steering, Census census, Watchdog watchdog) {
    this.watchdog = watchdog;
    this.steering = steering;
    this.census = census;
  }

  /** Returns whether to go on watching. */
  boolean watch() {
    boolean idle = census.isQuiet() && stillMillis() >= QUIET_MILLIS;
    steering.supervise(idle);
    ArrayList<Census.Sighting> cycle = new LockGraph(census).deadlocked();
    boolean inCycle = !cycle.isEmpty() && Census.stillMillis(cycle) >= Watchdog.CYCLE_MILLIS;
    if (inCycle || steering.plan.mode == Plan.Mode.MEETING && idle && atGoals(census.threads) != null) {
      steering.lift();
    }
    Agent.progress(steering.turn());
    if (!steering.isLifted()) {
      return steering.hasBegun() || !idle || watchHangElsewhere();
    }
    ArrayList<Census.Sighting> stuck = inCycle ? atGoals(cycle) : null;
    if (stuck == null) {
      stuck = atGoals(census.threads);
      if (stuck != null && Census.stillMillis(stuck) < longEnough(stuck, idle)) {
        return true;
      }
    }
    if (stuck != null) {
      return steering.liftedMillis() < Watchdog.CYCLE_MILLIS || confirm(stuck);
    }
    return !inCycle && !idle || steering.liftedMillis() < steering.plan.patienceMillis || watchHangElsewhere();
  }

  /** A hang that the plan did not foresee is as real as one in a recorded run. Idle pools alone are none. */
  private boolean watchHangElsewhere() {
    return watchdog.watch() && (stillMillis() < Watchdog.QUIET_MILLIS + RUNNABLE_MILLIS || stop());
  }

  private long stillMillis() {
    ArrayList<Census.Sighting> free = new ArrayList<>();
    for (Census.Sighting sighting : census.threads) {
      if (sighting.activity != Census.Activity.STEERED) {
        free.add(sighting);
      }
    }
    return Census.stillMillis(free);
  }

  /** While other threads run, one of them may yet signal; it is given longer than the whole recorded run took. */
  private long longEnough(ArrayList<Census.Sighting> stuck, boolean idle) {
    long millis = idle ? QUIET_MILLIS : steering.plan.patienceMillis;
    for (Census.Sighting sighting : census.threads) {
      boolean runnable = sighting.activity == Census.Activity.STUCK && !Census.isBlocked(sighting.thread);
      if (sighting.activity == Census.Activity.STEERED && !Census.isBlocked(sighting.thread)) {
        return Long.MAX_VALUE;
      } else if (runnable) {
        millis = Math.max(millis, RUNNABLE_MILLIS);
      }
    }
    return millis;
  }

  /** A different thread for each goal, in the plan's order, or null. */
  private ArrayList<Census.Sighting> atGoals(ArrayList<Census.Sighting> candidates) {
    ArrayList<Census.Sighting> found = new ArrayList<>();
    for (Plan.Goal goal : steering.plan.goals) {
      Census.Sighting match = null;
      for (Census.Sighting sighting : candidates) {
        if (!found.contains(sighting) && isStopped(sighting) && isAt(sighting, goal)
            && (match == null || sighting.actor != null && steering.plays(sighting.actor.strand, goal.lineage()))) {
          match = sighting;
        }
      }
      if (match == null) {
        return null;
      }
      found.add(match);
    }
    return found;
  }

  private static boolean isStopped(Census.Sighting sighting) {
    // A thread that was held inside a synchronized method ends up blocked on that monitor, still in the hook.
    boolean reentering = sighting.activity == Census.Activity.STEERED && Census.isBlocked(sighting.thread);
    return sighting.activity == Census.Activity.STUCK || reentering || sighting.polling;
  }

  private static boolean isAt(Census.Sighting sighting, Plan.Goal goal) {
    boolean persists = sighting.actor != null && sighting.actor.persisting != 0;
    if ((sighting.polling || persists) && sighting.actor.lastGuard == goal.anchor()) {
      // It goes round a loop, and may be seen at any of its lines.
      return true;
    }
    for (StackTraceElement frame : sighting.stack()) {
      String file = frame.getFileName() == null ? "" : frame.getFileName();
      int line = Math.max(0, frame.getLineNumber());
      boolean inBracket = frame.getMethodName().equals(goal.bracketIn()) && line >= goal.line();
      if (file.equals(goal.file()) && (line == goal.line() || inBracket)) {
        return true;
      } else if (!Census.isJdk(frame) && goal.bracketIn().isEmpty()) {
        return false;
      }
    }
    return false;
  }

  private boolean confirm(ArrayList<Census.Sighting> stuck) {
    for (Census.Sighting sighting : stuck) {
      Census.report(sighting, 0, 0);
    }
    Agent.confirmed();
    return !steering.plan.hold && stop();
  }

  private static boolean stop() {
    Agent.stop();
    return false;
  }
}
