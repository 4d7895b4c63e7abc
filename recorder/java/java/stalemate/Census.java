package java.stalemate;

import java.util.ArrayList;
import java.util.IdentityHashMap;

/** The watchdog's view of the program's threads, from one look to the next. */
final class Census {
  /** HotSpot wakes a thread that is blocked on a monitor now and then to try again, which takes this long at most. */
  private static final long RECHECK_NANOS = 500_000;

  enum Activity {
    /** It runs, or will of its own accord. */
    ACTIVE,
    /** In a sleep or a timed wait. */
    SLEEPING,
    /** A pool's thread with nothing to do. */
    IDLE,
    /** It goes on only when another thread lets it. */
    STUCK,
    /** A replay is holding it back. */
    STEERED,
  }

  static final class Sighting {
    final Thread thread;
    Actor actor;
    Activity activity;
    /** When it last did anything but repeat one guard. */
    long stillSince;
    boolean polling;
    private long position;
    private long cpuTime;
    private int repeatedTests;
    private Thread.State state;
    private StackTraceElement[] stack;

    Sighting(Thread thread) {
      this.thread = thread;
    }

    /** Without the recorder's own frames, and the JDK's that those called. */
    StackTraceElement[] stack() {
      if (stack == null) {
        stack = withoutHooks(thread.getStackTrace());
      }
      return stack;
    }
  }

  private IdentityHashMap<Thread, Sighting> previous = new IdentityHashMap<>();
  ArrayList<Sighting> threads = new ArrayList<>();

  static boolean isBlocked(Thread thread) {
    Thread.State state = thread == null ? Thread.State.TERMINATED : thread.getState();
    return state == Thread.State.BLOCKED || state == Thread.State.WAITING;
  }

  void look() {
    IdentityHashMap<Thread, Sighting> current = new IdentityHashMap<>();
    threads = new ArrayList<>();
    for (Actor actor : Actor.living()) {
      see(actor.thread(), actor, current);
    }
    for (Thread thread : Agent.platformThreads()) {
      see(thread, null, current);
    }
    previous = current;
  }

  private void see(Thread thread, Actor actor, IdentityHashMap<Thread, Sighting> current) {
    if (thread == null || current.containsKey(thread) || !thread.isAlive() || belongsToJvm(thread)) {
      return;
    }
    Sighting sighting = previous.containsKey(thread) ? previous.get(thread) : new Sighting(thread);
    Thread.State state = thread.getState();
    long position = actor == null ? 0 : actor.log.progress();
    long cpuTime = Agent.cpuTime(thread);
    boolean ran = Math.abs(cpuTime - sighting.cpuTime) > (state == Thread.State.BLOCKED ? RECHECK_NANOS : 0);
    boolean moved = position != sighting.position || ran || state != sighting.state;
    int repeatedTests = actor == null ? 0 : actor.repeatedTests;
    sighting.polling = repeatedTests > 1 && (repeatedTests > sighting.repeatedTests || sighting.polling && !moved);
    if (moved) {
      sighting.stack = null;
      if (!sighting.polling) {
        sighting.stillSince = System.nanoTime();
      }
    }
    sighting.actor = actor;
    sighting.position = position;
    sighting.cpuTime = cpuTime;
    sighting.state = state;
    sighting.repeatedTests = repeatedTests;
    sighting.activity = actor != null && actor.steered ? Activity.STEERED : moved ? Activity.ACTIVE : activity(sighting);
    current.put(thread, sighting);
    threads.add(sighting);
  }

  private static boolean belongsToJvm(Thread thread) {
    ThreadGroup group = thread.getThreadGroup();
    String name = thread.getName();
    boolean system = group == null || group.getParent() == null || group.getName().equals("InnocuousThreadGroup");
    boolean worksForProgram = name.startsWith("process reaper") || name.startsWith("ForkJoinPool.commonPool");
    return system && !worksForProgram && thread.isDaemon() || name.equals("DestroyJavaVM") || Actor.isMachinery(thread);
  }

  /** Of a thread that has not moved since the last look. */
  private static Activity activity(Sighting sighting) {
    if (sighting.cpuTime < 0 && sighting.state != Thread.State.TIMED_WAITING) {
      // A virtual thread. There may be very many, so their stacks are left alone.
      return sighting.state == Thread.State.RUNNABLE ? Activity.ACTIVE : Activity.STUCK;
    }
    StackTraceElement[] stack = sighting.stack();
    if (sighting.state == Thread.State.RUNNABLE) {
      // The JVM shows a thread that waits for a class's initialisation as runnable, in Java code, using no time.
      return stack.length > 0 && !stack[0].isNativeMethod() ? Activity.STUCK : Activity.ACTIVE;
    }
    boolean timed = sighting.state == Thread.State.TIMED_WAITING;
    if (sighting.actor != null && sighting.actor.persisting != 0) {
      return Activity.STUCK;
    }
    for (StackTraceElement frame : stack) {
      String type = frame.getClassName();
      String method = frame.getMethodName();
      if (!isJdk(frame) || timed && (type.endsWith("$DelayedWorkQueue") || type.equals("java.util.TimerThread"))) {
        break;
      } else if (method.equals("getTask") || method.equals("awaitWork") || type.equals("java.util.TimerThread")) {
        return Activity.IDLE;
      } else if (method.equals("close") && type.startsWith("java.util.concurrent.")) {
        // An executor waits for its tasks a day at a time, and then again.
        return Activity.STUCK;
      }
    }
    return timed ? Activity.SLEEPING : Activity.STUCK;
  }

  /** Whether nothing can happen any more, unless a thread that is held back is let go. */
  boolean isQuiet() {
    for (Sighting sighting : threads) {
      if (sighting.activity == Activity.ACTIVE || sighting.activity == Activity.SLEEPING) {
        return false;
      }
    }
    return true;
  }

  /** For how many milliseconds none of these has moved. */
  static long stillMillis(Iterable<Sighting> sightings) {
    long shortest = Long.MAX_VALUE;
    for (Sighting sighting : sightings) {
      shortest = Math.min(shortest, (System.nanoTime() - sighting.stillSince) / 1_000_000);
    }
    return shortest;
  }

  static boolean isJdk(StackTraceElement frame) {
    String type = frame.getClassName();
    return type.startsWith("java.") || type.startsWith("javax.") || type.startsWith("jdk.") || type.startsWith("sun.")
        || type.startsWith("com.sun.");
  }

  private static StackTraceElement[] withoutHooks(StackTraceElement[] stack) {
    ArrayList<StackTraceElement> kept = new ArrayList<>();
    for (StackTraceElement frame : stack) {
      if (frame.getClassName().equals("java.stalemate.Steering")) {
        kept.clear();
      } else if (!frame.getClassName().startsWith("java.stalemate.") && !frame.getClassName().contains("$$Lambda")) {
        kept.add(frame);
      }
    }
    return kept.toArray(new StackTraceElement[0]);
  }

  /** Hands a stuck thread to the native side. */
  static void report(Sighting sighting, int lock, int holder) {
    StringBuilder frames = new StringBuilder();
    for (StackTraceElement frame : sighting.stack()) {
      String file = frame.getFileName() == null ? "" : frame.getFileName();
      frames.append(frame.getClassName()).append(';').append(frame.getMethodName()).append(';');
      frames.append(Math.max(0, frame.getLineNumber())).append(';').append(file.replace('\n', ' ')).append('\n');
    }
    Thread thread = sighting.thread;
    if (sighting.actor == null) {
      Identity identity = Identities.of(thread);
      Agent.nameThread(identity.id, thread.getName(), thread.isDaemon(), identity.notes().lineage);
    }
    boolean reading = lock != 0 && sighting.actor != null && sighting.actor.wanted == lock && sighting.actor.wantsToRead;
    Agent.stuck(Identities.idOf(thread), frames.toString(), lock, reading, holder);
  }
}
