package java.stalemate;

import jdk.internal.vm.annotation.DontInline;

/**
 * Orders through volatiles and anything else that is not modelled. A location is a hash, so no object needs an id;
 * a collision only assumes one order too many. Reads that can learn nothing new are not logged.
 */
public final class Handoffs {
  /** The sequence number of the last write to any location of each slot. */
  private static final long STAMPS = zeroed(Long.BYTES << 16);
  /** For each slot of fields: 0 if never written, the number of the only strand that has written, or MANY. */
  private static final int[] WRITERS = new int[1 << 14];
  private static final int MANY = -1;

  /** What one thread has already logged. */
  static final class Memory {
    final long[] marks = new long[128];
    /** Where its log stood after its last write, and the first write since it last did anything else. */
    long positionAfterWrite;
    long quietSince;
  }

  private Handoffs() {}

  /** Off the heap, because the JDKs disagree on how to ask for an array's address. */
  private static long zeroed(int bytes) {
    long address = Heap.UNSAFE.allocateMemory(bytes);
    Heap.UNSAFE.setMemory(address, bytes, (byte) 0);
    return address;
  }

  private static long stampAddress(int slot) {
    return STAMPS + (long) slot * Long.BYTES;
  }

  public static void write(Object holder, int field) {
    if (!Floods.isDropped(field)) {
      written(holder, field, Kind.PUBLISH);
    }
  }

  public static void update(Object holder, int field) {
    if (!Floods.isDropped(field)) {
      written(holder, field, Kind.CONTRIBUTE);
    }
  }

  public static void read(Object holder, int field) {
    if (WRITERS[field & (WRITERS.length - 1)] != 0 && !Floods.isDropped(field)) {
      readWritten(holder, field);
    }
  }

  @DontInline
  private static void readWritten(Object holder, int field) {
    Actor actor = Actor.current();
    if (actor != null && WRITERS[field & (WRITERS.length - 1)] != actor.strand.number
        && observe(actor, key(holder) + field)) {
      Floods.count(actor, field);
    }
  }

  @DontInline
  private static void written(Object holder, int field, int kind) {
    Actor actor = Actor.current();
    if (actor != null) {
      int slot = field & (WRITERS.length - 1);
      if (WRITERS[slot] != MANY && WRITERS[slot] != actor.strand.number) {
        addWriter(slot, actor.strand.number);
      }
      if (tell(actor, kind, key(holder) + field)) {
        Floods.count(actor, field);
      }
    }
  }

  private static synchronized void addWriter(int slot, int strand) {
    WRITERS[slot] = WRITERS[slot] == 0 ? strand : MANY;
  }

  static long key(Object holder) {
    return (long) System.identityHashCode(holder) << 32;
  }

  static long key(Object container, Object item) {
    return key(container) + System.identityHashCode(item) + 1;
  }

  private static int slot(long key) {
    return (int) (key * 0x9E3779B97F4A7C15L >>> 48);
  }

  /** The strand knows all that was written to the location up to this stamp. One more says that it does not. */
  private static long mark(Actor actor, long key, long stamp) {
    return (key + actor.strand.number) * 0xC2B2AE3D27D4EB4FL + stamp;
  }

  private static Memory memory(Actor actor) {
    if (actor.handoffs == null) {
      actor.handoffs = new Memory();
    }
    return actor.handoffs;
  }

  static void contribute(Actor actor, long key) {
    tell(actor, Kind.CONTRIBUTE, key);
  }

  /** Returns whether anything was logged, as does {@link #observe}. */
  static boolean tell(Actor actor, int kind, long key) {
    Memory memory = memory(actor);
    int slot = slot(key);
    int own = slot & (memory.marks.length - 1);
    boolean quiet = memory.positionAfterWrite == actor.log.position;
    long stamp = Heap.UNSAFE.getLongVolatile(null, stampAddress(slot));
    long unread = memory.marks[own] - mark(actor, key, stamp);
    if (quiet && stamp >= memory.quietSince && (unread == 0 || unread == 1 && kind == Kind.CONTRIBUTE)) {
      return false;
    }
    stamp = actor.log.handoff(kind, key);
    long before = Heap.UNSAFE.getAndSetLong(null, stampAddress(slot), stamp);
    boolean knowsAll = kind == Kind.PUBLISH || before == 0 || memory.marks[own] == mark(actor, key, before);
    memory.marks[own] = mark(actor, key, stamp) + (knowsAll ? 0 : 1);
    memory.positionAfterWrite = actor.log.position;
    if (!quiet) {
      memory.quietSince = stamp;
    }
    return true;
  }

  static boolean observe(Actor actor, long key) {
    int slot = slot(key);
    long stamp = Heap.UNSAFE.getLongVolatile(null, stampAddress(slot));
    if (stamp == 0) {
      return false;
    }
    long[] marks = memory(actor).marks;
    if (marks[slot & (marks.length - 1)] == mark(actor, key, stamp)) {
      return false;
    }
    marks[slot & (marks.length - 1)] = mark(actor, key, stamp);
    actor.log.handoff(Kind.OBSERVE, key);
    return true;
  }
}
