package java.stalemate;

import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import jdk.internal.vm.annotation.DontInline;

/** Hooks for maps: a concurrent one hands values over, and the bins of a ConcurrentHashMap are locks. */
public final class Maps {
  private static final long TABLE = Heap.offset(ConcurrentHashMap.class, "table");
  private static final int FIRST_TABLE = 16;
  /** A larger table's bins share ids, which keeps the recorder's memory bounded. */
  private static final int MOST_BINS = 1 << 12;
  /** Plain writes to a larger map are logged only once somebody has computed in it. */
  private static final int SMALL_TABLE = 64;

  private Maps() {}

  private static boolean matters(Object map, int anchor) {
    return map instanceof ConcurrentHashMap || (anchor & Anchors.WATCHED) != 0
        || map != null && map.getClass() != java.util.HashMap.class && map instanceof ConcurrentMap;
  }

  /** The program's own hashCode is never called, so its keys count as equal only when they are the same object. */
  private static int hash(Object key) {
    boolean plain = key instanceof String || key instanceof Integer || key instanceof Long || key instanceof Short
        || key instanceof Character || key instanceof Byte || key instanceof Boolean || key instanceof java.util.UUID;
    return plain ? key.hashCode() : System.identityHashCode(key);
  }

  /** The id of the key's bin, or 0 if it is not logged. */
  private static int bin(Object map, Object key, boolean computes) {
    if (!(map instanceof ConcurrentHashMap) || key == null) {
      return 0;
    }
    int bins = Heap.reference(map, TABLE) instanceof Object[] table ? table.length : FIRST_TABLE;
    Notes notes = Identities.of(map).notes();
    if (computes && !notes.computes) {
      notes.computes = true;
    }
    int hash = hash(key);
    return bins > SMALL_TABLE && !notes.computes ? 0 : notes.bin(map, (hash ^ hash >>> 16) & (Math.min(bins, MOST_BINS) - 1));
  }

  public static void before(int call, Object map, Object key, Object value, long number, int anchor) {
    if (call != Call.MAP_GET && matters(map, anchor)) {
      writing(call, map, key, value, anchor);
    }
  }

  @DontInline
  private static void writing(int call, Object map, Object key, Object value, int anchor) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    int bin = bin(map, key, call == Call.MAP_COMPUTE);
    Replay.before(actor, anchor, bin);
    Guards.resizing(actor, map, anchor);
    if (map instanceof ConcurrentMap) {
      Handoffs.contribute(actor, Handoffs.key(map));
      if (call == Call.MAP_PUT) {
        Handoffs.contribute(actor, Handoffs.key(map, value));
      }
    }
    actor.wanted = bin;
    actor.wantsToRead = false;
    if (bin != 0 && call == Call.MAP_COMPUTE) {
      actor.acquired(Kind.ACQUIRE, actor.place(anchor), bin, anchor, Held.BIN);
    }
  }

  public static void after(int call, Object map, Object key, long number, int anchor, Object result, long found) {
    if (matters(map, anchor)) {
      returned(call, map, anchor, result, found);
    }
  }

  @DontInline
  private static void returned(int call, Object map, int anchor, Object result, long found) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    if (call != Call.MAP_GET) {
      leaveBin(actor, call, anchor);
      Guards.resized(actor, map, anchor);
    }
    if (!(map instanceof ConcurrentMap)) {
      return;
    } else if (call == Call.MAP_COMPUTE) {
      Handoffs.contribute(actor, Handoffs.key(map, result));
    } else if ((anchor & Anchors.RESULT_USED) != 0 && (result != null || found != 0)) {
      Handoffs.observe(actor, result != null ? Handoffs.key(map, result) : Handoffs.key(map));
    }
  }

  private static void leaveBin(Actor actor, int call, int anchor) {
    int bin = actor.wanted;
    actor.wanted = 0;
    if (call == Call.MAP_COMPUTE) {
      bin = actor.held.tookOneAt(anchor) ? actor.held.remove(0, Held.BIN) : 0;
    } else if (bin != 0) {
      actor.log.lock(Kind.ACQUIRE, actor.place(anchor), bin);
    }
    if (bin != 0) {
      actor.released(Kind.RELEASE, bin);
    }
  }

  public static void threw(int call, Object map, int anchor, Throwable thrown) {
    after(call, map, null, 0, anchor, null, 0);
  }
}
