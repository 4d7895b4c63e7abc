package java.stalemate;

import java.util.ArrayList;
import java.util.HashSet;
import jdk.internal.vm.annotation.DontInline;

/** The recorder's state for one Java thread. Only that thread writes it; the watchdog reads it. */
final class Actor {
  private static final long THREAD_ID = Heap.offset(Thread.class, "tid");
  private static final Actor[] BY_THREAD_ID = new Actor[1 << 12];
  private static final HashSet<Actor> LIVING = new HashSet<>();

  private final long threadId;
  final Identity identity;
  final Log log;
  final Held held = new Held();
  final Places places = new Places();
  Strand strand;
  Handoffs.Memory handoffs;
  int uncountedHandoffs;
  Newborns newborns;
  /** While set, this thread's hooks do nothing: the recorder's own work is not the program's. */
  boolean muted;
  boolean evaluatingPredicate;
  /** A replay is holding it back. */
  volatile boolean steered;
  /** The lock or map bin that it is asking for, if that can block for ever. */
  int wanted;
  boolean wantsToRead;
  /** The lock that it has let go of to wait. */
  int lent;
  /** The anchor of the timed call or test that it will not get past until that succeeds. */
  int persisting;

  int lastGuard;
  long[] leaves = {};
  long[] lastLeaves = {};
  long positionAfterGuard;
  boolean waitedSinceGuard;
  /** How often it has tested the same guard again. */
  int repeatedTests;
  /** Of the watched collection or atomic that it is calling. */
  long valueBefore;
  int lastSeenComplete;
  /** The fork-join pool that it is submitting to. */
  Identity submittingTo;

  private Actor(long threadId, Identity identity) {
    this.threadId = threadId;
    this.identity = identity;
    this.log = new Log(identity.id);
    this.strand = new Strand(identity.notes().lineage, null);
  }

  /** Null while this thread is not recorded. */
  static Actor current() {
    Actor actor = currentEvenIfMuted();
    return actor == null || actor.muted ? null : actor;
  }

  static Actor currentEvenIfMuted() {
    Thread thread = Thread.currentThread();
    long threadId = Heap.UNSAFE.getLong(thread, THREAD_ID);
    Actor actor = BY_THREAD_ID[(int) threadId & (BY_THREAD_ID.length - 1)];
    return actor != null && actor.threadId == threadId ? actor : lookUp(thread, threadId);
  }

  /** Null unless this thread has lately been looked up. Safe wherever the JDK may be, since it makes nothing. */
  static Actor currentIfKnown() {
    long threadId = Heap.UNSAFE.getLong(Thread.currentThread(), THREAD_ID);
    Actor actor = BY_THREAD_ID[(int) threadId & (BY_THREAD_ID.length - 1)];
    return actor != null && actor.threadId == threadId && !actor.muted ? actor : null;
  }

  @DontInline
  private static Actor lookUp(Thread thread, long threadId) {
    if (threadId == 0 || thread.getName() == null) {
      // A native thread that is attaching is still in its own constructor.
      return null;
    }
    Identity identity = Identities.of(thread);
    Notes notes = identity.notes();
    if (notes.actor == null) {
      notes.actor = new Actor(threadId, identity);
      notes.actor.muted = isMachinery(thread);
      if (!notes.actor.muted) {
        Agent.nameThread(identity.id, thread.getName(), thread.isDaemon(), notes.lineage);
        synchronized (LIVING) {
          LIVING.add(notes.actor);
        }
      }
    }
    BY_THREAD_ID[(int) threadId & (BY_THREAD_ID.length - 1)] = notes.actor;
    return notes.actor;
  }

  /** The threads that run virtual threads, and the watchdog. */
  static boolean isMachinery(Thread thread) {
    String name = thread.getName();
    return thread.getClass().getName().equals("jdk.internal.misc.CarrierThread")
        || name.startsWith("VirtualThread-")
        || name.equals("stalemate-watchdog");
  }

  static ArrayList<Actor> living() {
    synchronized (LIVING) {
      return new ArrayList<>(LIVING);
    }
  }

  Thread thread() {
    return (Thread) identity.get();
  }

  void end() {
    log.event(Kind.END, 0);
    muted = true;
    if (held.count() == 0) {
      synchronized (LIVING) {
        LIVING.remove(this);
      }
    }
  }

  int place(int anchor) {
    return places.at(anchor, held.innermostAnchor()).place;
  }

  void acquired(int kind, int place, int lock, int anchor, int mode) {
    held.add(lock, anchor, mode);
    log.lock(kind, place, lock);
  }

  void released(int kind, int lock) {
    log.unlock(kind, lock);
    if (held.count() == 0) {
      log.endSection();
    }
  }
}
