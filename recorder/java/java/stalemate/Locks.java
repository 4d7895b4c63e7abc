package java.stalemate;

import java.util.concurrent.locks.AbstractQueuedLongSynchronizer;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.concurrent.locks.StampedLock;

/** Hooks for the JDK's locks. A lock that the program implements is recorded through what it is made of. */
public final class Locks {
  private static final long REENTRANT = Heap.offset(ReentrantLock.class, "sync");

  private Locks() {}

  /** Loaded only when the program uses a lock other than a ReentrantLock. */
  private static final class Views {
    static final long READ = Heap.offset(ReentrantReadWriteLock.ReadLock.class, "sync");
    static final long WRITE = Heap.offset(ReentrantReadWriteLock.WriteLock.class, "sync");

    private Views() {}

    static Object key(Object lock) {
      if (lock instanceof ReentrantReadWriteLock.ReadLock) {
        return Heap.reference(lock, READ);
      } else if (lock instanceof ReentrantReadWriteLock.WriteLock) {
        return Heap.reference(lock, WRITE);
      } else if (lock instanceof StampedLock) {
        return lock;
      }
      return lock != null && isStampedView(lock, "") ? Heap.reference(lock, "this$0") : null;
    }

    static boolean reads(Object lock) {
      return lock instanceof ReentrantReadWriteLock.ReadLock || isStampedView(lock, "Read");
    }

    private static boolean isStampedView(Object lock, String side) {
      String name = lock.getClass().getName();
      String prefix = "java.util.concurrent.locks.StampedLock$";
      return name.startsWith(prefix) && name.startsWith(side, prefix.length());
    }
  }

  /** What all views of one lock share, or null if this is none of the JDK's locks. */
  private static Object key(Object lock) {
    return lock instanceof ReentrantLock ? Heap.reference(lock, REENTRANT) : Views.key(lock);
  }

  static Identity ofSynchronizer(Object key) {
    Identity known = Identities.existing(key);
    if (known != null) {
      return known;
    }
    boolean readWrite = key.getClass().getName().contains("ReadWriteLock");
    return Identities.of(key, key, readWrite ? Sort.READ_WRITE_LOCK : Sort.PLAIN);
  }

  static boolean isCondition(Object object) {
    return object instanceof AbstractQueuedSynchronizer.ConditionObject
        || object instanceof AbstractQueuedLongSynchronizer.ConditionObject;
  }

  /** The id of a lock or condition in the log, or 0 if it is none of the JDK's. */
  static int idOf(Object primitive) {
    if (isCondition(primitive)) {
      return Identities.idOf(primitive);
    }
    Object key = key(primitive);
    return key == null ? 0 : ofSynchronizer(key).id;
  }

  private static Places.Context context(Actor actor, Object key, int anchor) {
    Places.Context context = actor.places.at(anchor, actor.held.innermostAnchor());
    if (context.lock == null || context.lock.get() != key) {
      Identity known = Identities.find(key);
      Places.changeLock(context, known != null ? known : ofSynchronizer(key));
    }
    return context;
  }

  private static boolean reads(int call, Object lock) {
    return call == Call.STAMPED_READ || call == Call.STAMPED_TRY_READ
        || !(lock instanceof ReentrantLock) && Views.reads(lock);
  }

  public static void before(int call, Object lock, Object item, Object second, long stamp, int anchor) {
    Actor actor = Actor.current();
    Object key = key(lock);
    if (key == null) {
      return;
    } else if (actor == null) {
      if (call != Call.UNLOCK && !(lock instanceof ReentrantLock own && own.isHeldByCurrentThread())) {
        Annotated.refuseToBlock();
      }
    } else if (call == Call.UNLOCK) {
      release(actor, key, reads(call, lock));
    } else if (call != Call.STAMPED_CHANGE) {
      int id = context(actor, key, anchor).lock.id;
      Replay.before(actor, anchor, id);
      if (call == Call.LOCK || call == Call.STAMPED_READ || call == Call.STAMPED_WRITE) {
        actor.wantsToRead = reads(call, lock);
        actor.wanted = id;
      }
    }
  }

  private static void release(Actor actor, Object key, boolean reading) {
    Identity known = Identities.find(key);
    int id = (known != null ? known : ofSynchronizer(key)).id;
    int kind = reading ? Kind.READ_RELEASE : Kind.RELEASE;
    if (actor.held.remove(id, reading ? Held.SHARED : Held.EXCLUSIVE) != 0) {
      actor.released(kind, id);
    } else if (key instanceof StampedLock) {
      // Another thread may release a StampedLock; any other lock throws.
      actor.log.unlock(kind, id);
      actor.log.breakRepetition();
    }
  }

  public static void after(int call, Object lock, Object item, long stamp, int anchor, Object result, long outcome) {
    Actor actor = call == Call.UNLOCK ? null : Actor.current();
    Object key = actor == null ? null : key(lock);
    if (key == null) {
      return;
    }
    actor.wanted = 0;
    if (call == Call.STAMPED_CHANGE) {
      changeStamp(actor, key, stamp, outcome, anchor);
      return;
    }
    Places.Context context = context(actor, key, anchor);
    if (outcome == 0) {
      actor.log.lock(Kind.MISSED, context.place, context.lock.id);
    } else {
      boolean reading = reads(call, lock);
      int mode = reading ? Held.SHARED : Held.EXCLUSIVE;
      boolean newborn = actor.newborns != null && actor.newborns.remove(lock, actor.held.innermostAnchor());
      actor.acquired(kind(newborn ? Call.TRY_LOCK : call, reading), context.place, context.lock.id, anchor, mode);
    }
    Replay.after(actor, anchor);
  }

  private static int kind(int call, boolean reading) {
    if (call == Call.TRY_LOCK || call == Call.STAMPED_TRY_READ || call == Call.STAMPED_TRY_WRITE) {
      return reading ? Kind.TRY_READ_ACQUIRE : Kind.TRY_ACQUIRE;
    } else if (reading) {
      return Kind.READ_ACQUIRE;
    }
    return call == Call.LOCK_INTERRUPTIBLY ? Kind.INTERRUPTIBLE_ACQUIRE : Kind.ACQUIRE;
  }

  /** An unlock and a failed conversion both give 0, but only a conversion has a result to use. */
  private static void changeStamp(Actor actor, Object key, long old, long now, int anchor) {
    boolean converts = (anchor & Anchors.RESULT_USED) != 0;
    if (converts && now == 0) {
      return;
    }
    if (StampedLock.isLockStamp(old)) {
      release(actor, key, StampedLock.isReadLockStamp(old));
    }
    if (StampedLock.isLockStamp(now)) {
      boolean reading = StampedLock.isReadLockStamp(now);
      Places.Context context = context(actor, key, anchor);
      int mode = reading ? Held.SHARED : Held.EXCLUSIVE;
      actor.acquired(kind(Call.TRY_LOCK, reading), context.place, context.lock.id, anchor, mode);
    }
  }

  public static void threw(int call, Object lock, int anchor, Throwable thrown) {
    if (call != Call.STAMPED_CHANGE) {
      after(call, lock, null, 0, anchor, null, 0);
      Threads.threw(call, lock, anchor, thrown);
    }
  }
}
