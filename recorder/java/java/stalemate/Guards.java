package java.stalemate;

import java.lang.reflect.Array;
import java.util.Arrays;
import jdk.internal.vm.annotation.DontInline;

/** Hooks for the tests that control waits and notifications, and for writes to what they read. */
public final class Guards {
  private record Region(int anchor, Path[] leaves, Region next) {}

  private static final Region[] REGIONS = new Region[1 << 10];

  private Guards() {}

  @DontInline
  public static void test(Object a, Object b, Object c, long x, long y, Class<?> own, int anchor) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    boolean again = actor.lastGuard == anchor;
    if (again && actor.waitedSinceGuard) {
      Replay.again(actor, anchor);
    } else {
      Replay.before(actor, anchor, 0);
    }
    int count = read(actor, a, b, c, x, y, own, anchor);
    long[] values = actor.leaves;
    actor.repeatedTests = again ? actor.repeatedTests + 1 : 0;
    // A loop that spins on a guard would fill the log with one record.
    boolean spins = again && actor.log.position == actor.positionAfterGuard;
    if (spins && Arrays.equals(values, 0, 2 * count, actor.lastLeaves, 0, 2 * count)) {
      return;
    }
    actor.log.guard(actor.place(anchor), values, count);
    actor.lastGuard = anchor;
    actor.leaves = actor.lastLeaves;
    actor.lastLeaves = values;
    actor.positionAfterGuard = actor.log.position;
    actor.waitedSinceGuard = false;
  }

  /** Fills the actor's leaves, and returns how many there are. */
  private static int read(Actor actor, Object a, Object b, Object c, long x, long y, Class<?> own, int anchor) {
    // Finding a field may load classes, and their loaders lock.
    actor.muted = true;
    try {
      Path[] leaves = leaves(anchor);
      if (actor.leaves.length < 2 * leaves.length) {
        actor.leaves = new long[2 * leaves.length];
      }
      for (int leaf = 0; leaf < leaves.length; leaf++) {
        leaves[leaf].read(a, b, c, x, y, own, actor.leaves, 2 * leaf);
      }
      return leaves.length;
    } finally {
      actor.muted = false;
    }
  }

  /** A race loses an entry, which is then read again. */
  private static Path[] leaves(int anchor) {
    int slot = anchor >>> 2 & (REGIONS.length - 1);
    for (Region region = REGIONS[slot]; region != null; region = region.next) {
      if (region.anchor == anchor) {
        return region.leaves;
      }
    }
    Path[] leaves = Path.parse(Agent.leaves(anchor));
    REGIONS[slot] = new Region(anchor, leaves, REGIONS[slot]);
    return leaves;
  }

  @DontInline
  public static void write(Object holder, long old, long value, int anchor) {
    Actor actor = Actor.current();
    if (actor != null) {
      Replay.before(actor, anchor, 0);
      logWrite(actor, holder, old, value, anchor);
    }
  }

  public static void writeReference(Object holder, Object old, Object value, int anchor) {
    write(holder, Identities.idOf(old), Identities.idOf(value), anchor);
  }

  public static void writeCell(Object array, long value, int anchor) {
    if (array != null && Array.getLength(array) > 0) {
      write(array, Path.cell(array), value, anchor);
    }
  }

  public static void writeReferenceCell(Object array, Object value, int anchor) {
    writeCell(array, Identities.idOf(value), anchor);
  }

  static void logWrite(Actor actor, Object holder, long old, long value, int anchor) {
    actor.log.event(Kind.WRITE, actor.place(anchor), Identities.idOf(holder), old, value);
  }

  static void resizing(Actor actor, Object container, int anchor) {
    if ((anchor & Anchors.WATCHED) != 0) {
      actor.valueBefore = Sizes.of(container);
    }
  }

  static void resized(Actor actor, Object container, int anchor) {
    if ((anchor & Anchors.WATCHED) != 0) {
      resizedBy(actor, container, Sizes.of(container) - actor.valueBefore, anchor);
    }
  }

  static void resizedBy(Actor actor, Object container, long change, int anchor) {
    if ((anchor & Anchors.WATCHED) != 0 && change != 0 && actor.valueBefore != Sizes.UNKNOWN) {
      logWrite(actor, container, actor.valueBefore, actor.valueBefore + change, anchor);
    }
  }
}
