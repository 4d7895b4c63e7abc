package java.stalemate;

import java.util.HashMap;
import jdk.internal.vm.annotation.DontInline;

/**
 * Stops following the volatile fields and the calls on atomics that flood a long run's log. A hand-off only ever
 * rules schedules out, so going without one can add a prediction, and cannot hide a deadlock.
 */
final class Floods {
  /** One logged hand-off in this many is counted. A prime, so that no loop's period hides a site. */
  private static final int STRIDE = 251;
  /** Up to this many hand-offs, a run is followed in full. */
  private static final int PER_RUN = 4_000_000;
  /** What a field or a call may log after that. */
  private static final int PER_SITE = 20_000;

  private static final int[] DROPPED = new int[1 << 12];
  private static final HashMap<Integer, Integer> LOGGED_BY_SITE = new HashMap<>();
  private static int logged;
  private static boolean noted;

  private Floods() {}

  /** A site is a field's id or a call's anchor, and never 0. */
  static boolean isDropped(int site) {
    return DROPPED[slot(site)] == site;
  }

  static void count(Actor actor, int site) {
    if (++actor.uncountedHandoffs == STRIDE) {
      actor.uncountedHandoffs = 0;
      countStride(site);
    }
  }

  private static int slot(int site) {
    return site >>> 2 & (DROPPED.length - 1);
  }

  @DontInline
  private static synchronized void countStride(int site) {
    if (logged < PER_RUN) {
      logged += STRIDE;
      return;
    }
    int bySite = Math.min(LOGGED_BY_SITE.getOrDefault(site, 0) + STRIDE, PER_SITE);
    LOGGED_BY_SITE.put(site, bySite);
    if (bySite == PER_SITE && DROPPED[slot(site)] == 0) {
      DROPPED[slot(site)] = site;
      if (!noted) {
        noted = true;
        Agent.note("the busiest volatiles and atomics were not followed to the end of this long run");
      }
    }
  }
}
