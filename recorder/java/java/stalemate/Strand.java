package java.stalemate;

import java.util.HashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** A thread of the trace program: a Java thread, or one task on it. */
final class Strand {
  private static final AtomicInteger NUMBERS = new AtomicInteger();

  /** The same from run to run: made of who started it, where, and how many they had started there before. */
  final long lineage;
  final Strand outer;
  /** Tells the strands of one run apart. */
  final int number = NUMBERS.incrementAndGet();
  /** The last call that may start a thread or submit a task. */
  int spawnAnchor;
  /** Tasks that run as part of this strand, because it holds locks. */
  int inlineTasks;
  Steering.Track track;
  private HashMap<Long, int[]> counts;
  /** Spares hot uses of a class the lookup in {@code counts}. */
  private int[] uses;

  Strand(long lineage, Strand outer) {
    this.lineage = lineage;
    this.outer = outer;
  }

  /** Counts one more of {@code kind} at {@code anchor}, from 1. */
  int count(int kind, int anchor) {
    if (counts == null) {
      counts = new HashMap<>(4);
    }
    Long key = (long) kind << 32 | Integer.toUnsignedLong(anchor);
    int[] count = counts.get(key);
    if (count == null) {
      count = new int[1];
      counts.put(key, count);
    }
    return ++count[0];
  }

  /** Whether this is the strand's first time at a use of a class. */
  boolean firstUse(int anchor) {
    if (uses == null) {
      uses = new int[32];
    }
    int slot = anchor >>> 2 & (uses.length - 1);
    if (uses[slot] == anchor) {
      return false;
    }
    uses[slot] = anchor;
    return count(Kind.CLASS_USE, anchor) == 1;
  }

  long nextChild(int kind) {
    return mix(mix(mix(lineage + kind) + spawnAnchor) + count(kind, spawnAnchor)) | 2;
  }

  private static long mix(long value) {
    long spread = (value ^ value >>> 31) * 0x9E3779B97F4A7C15L;
    return spread ^ spread >>> 29;
  }
}
