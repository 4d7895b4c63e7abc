package java.stalemate;

import java.util.ArrayList;

/** Notices that the run has hung, and drives a replay. */
final class Watchdog implements Runnable {
  private static final long LOOK_MILLIS = 100;
  private static final long REPLAY_LOOK_MILLIS = 4;
  /** A lock cycle is for ever, but the threads' states are not read at one instant. */
  static final long CYCLE_MILLIS = 50;
  /** A signal from outside the JVM may still come, so a program in which nothing can move is given this long. */
  static final long QUIET_MILLIS = 3000;
  private static final long STILL_AT_TIMEOUT_MILLIS = 500;

  private final boolean stopWhenHung;
  private final Census census = new Census();

  Watchdog(boolean stopWhenHung) {
    this.stopWhenHung = stopWhenHung;
  }

  @Override
  public void run() {
    Confirmation confirmation = Replay.steering == null ? null : new Confirmation(Replay.steering, census, this);
    long busyMillis = 0;
    for (boolean watching = true; watching; ) {
      // With very many threads a look takes long, and must not take the program's time.
      sleep(Math.max(confirmation == null ? LOOK_MILLIS : REPLAY_LOOK_MILLIS, Math.min(10 * busyMillis, 2000)));
      if (stopWhenHung && Agent.recorderIsGone()) {
        Agent.stop();
      }
      long start = System.nanoTime();
      try {
        census.look();
        watching = confirmation == null ? watch() : confirmation.watch();
      } catch (OutOfMemoryError full) {
        // The program's own trouble; the next look may fit.
        continue;
      }
      busyMillis = confirmation == null ? (System.nanoTime() - start) / 1_000_000 : 0;
    }
  }

  private static void sleep(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException everyThreadWasInterrupted) {
      return;
    }
  }

  /** Returns whether to go on watching. */
  boolean watch() {
    LockGraph graph = new LockGraph(census);
    ArrayList<Census.Sighting> cycle = graph.deadlocked();
    boolean timedOut = stopWhenHung && Agent.timedOut();
    ArrayList<Census.Sighting> stuck = stuck(timedOut);
    if (!cycle.isEmpty() && Census.stillMillis(cycle) >= CYCLE_MILLIS) {
      report(graph, census.isQuiet() ? stuck : cycle);
    } else if (holdsUpTheProgram(stuck, timedOut)) {
      report(graph, stuck);
    } else if (!timedOut) {
      return true;
    }
    if (stopWhenHung) {
      Agent.stop();
    }
    return false;
  }

  private ArrayList<Census.Sighting> stuck(boolean withPolling) {
    ArrayList<Census.Sighting> stuck = new ArrayList<>();
    for (Census.Sighting sighting : census.threads) {
      boolean polls = withPolling && sighting.polling && !sighting.thread.isDaemon();
      if (sighting.activity == Census.Activity.STUCK || polls) {
        stuck.add(sighting);
      }
    }
    return stuck;
  }

  private boolean holdsUpTheProgram(ArrayList<Census.Sighting> stuck, boolean timedOut) {
    boolean keepsJvmAlive = false;
    for (Census.Sighting sighting : stuck) {
      keepsJvmAlive |= !sighting.thread.isDaemon();
    }
    if (!keepsJvmAlive) {
      return false;
    } else if (!timedOut) {
      // A server that the user attached the agent to may wait for a signal for days.
      return stopWhenHung && census.isQuiet() && Census.stillMillis(census.threads) >= QUIET_MILLIS;
    }
    for (Census.Sighting sighting : census.threads) {
      boolean inTask = sighting.actor != null && sighting.actor.strand.outer != null;
      boolean ticking = sighting.thread.isDaemon() && !inTask && sighting.thread.getState() != Thread.State.RUNNABLE;
      if (!stuck.contains(sighting) && sighting.activity != Census.Activity.IDLE && !ticking) {
        return false;
      }
    }
    return Census.stillMillis(stuck) >= STILL_AT_TIMEOUT_MILLIS;
  }

  private void report(LockGraph graph, ArrayList<Census.Sighting> stuck) {
    for (Census.Sighting sighting : stuck) {
      int holder = graph.holderOf(sighting, stuck);
      Census.report(sighting, graph.lockOf(sighting), holder != 0 ? holder : graph.holderOf(sighting, census.threads));
    }
    Agent.hung();
  }
}
