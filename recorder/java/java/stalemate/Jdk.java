package java.stalemate;

import java.util.concurrent.CountedCompleter;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.ForkJoinWorkerThread;

/** Hooks inside the JDK's threads, executors and futures. */
public final class Jdk {
  private Jdk() {}

  private static void log(int kind, Object object) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.log.event(kind, Identities.idOf(object));
    }
  }

  public static void starting(Object started) {
    Actor actor = Actor.current();
    Thread thread = (Thread) started;
    if (actor != null && !Actor.isMachinery(thread)) {
      Identity child = Identities.of(thread);
      long lineage = actor.strand.nextChild(Kind.START);
      child.notes().lineage = lineage;
      actor.places.forget();
      actor.log.event(Kind.START, actor.place(actor.strand.spawnAnchor), child.id, lineage, thread.isDaemon() ? 1 : 0);
    }
  }

  public static void ending() {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.end();
    }
  }

  public static void interrupting(Object thread) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.log.event(Kind.INTERRUPT, actor.place(0), Identities.idOf(thread), 0, 0);
    }
  }

  public static void lockMade(Object lock) {
    Actor actor = Actor.currentIfKnown();
    if (actor != null && actor.held.count() > 0) {
      if (actor.newborns == null) {
        actor.newborns = new Newborns();
      }
      actor.newborns.add(lock, actor.held.innermostAnchor());
    }
  }

  public static void exiting() {
    log(Kind.EXIT, null);
  }

  public static void submitted(Object pool, Object task) {
    Actor actor = task == null ? null : Actor.current();
    if (actor == null) {
      return;
    }
    int anchor = actor.strand.spawnAnchor;
    Replay.before(actor, anchor, 0);
    Identity executor = Identities.of(pool);
    long shape = Pools.shape(pool);
    if (executor.notes().shape != shape) {
      executor.notes().shape = shape;
      actor.log.event(Kind.POOL, 0, executor.id, shape >>> 32, (int) shape);
    }
    Identity submission = Identities.of(task);
    long lineage = actor.strand.nextChild(Kind.SUBMIT);
    submission.notes().submitted(lineage);
    actor.log.event(Kind.SUBMIT, actor.place(anchor), submission.id, lineage, executor.id);
  }

  public static void taskBegin(Object task) {
    begin(task, true);
  }

  public static void forkJoinBegin(Object task) {
    begin(task, Thread.currentThread() instanceof ForkJoinWorkerThread);
  }

  private static void begin(Object task, boolean onWorker) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    Identity identity = Identities.of(task);
    boolean inline = !onWorker || actor.strand.outer != null;
    long lineage = identity.notes().nextSubmission();
    actor.log.event(Kind.TASK_BEGIN, 0, identity.id, inline ? 1 : 0, 0);
    if (inline && actor.held.count() > 0) {
      actor.strand.inlineTasks++;
    } else {
      actor.strand = new Strand(lineage, actor.strand);
      actor.places.forget();
      actor.lastSeenComplete = 0;
    }
  }

  public static void taskEnd() {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    } else if (actor.strand.inlineTasks > 0) {
      actor.strand.inlineTasks--;
    } else if (actor.strand.outer != null) {
      actor.strand = actor.strand.outer;
    } else {
      return;
    }
    actor.log.event(Kind.TASK_END, 0);
  }

  public static void shutdownNow(Object pool) {
    log(Kind.SHUTDOWN_NOW, pool);
  }

  public static void memberDone(Object pool) {
    log(Kind.MEMBER_DONE, pool);
  }

  public static void completing(Object future) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.log.event(Kind.COMPLETE, actor.place(0), Identities.idOf(future), 0, 0);
    }
  }

  public static void cancelling(Object future, boolean interrupts) {
    if (interrupts) {
      log(Kind.CANCEL, future);
    }
    completing(future);
  }

  public static void usingPool(Object pool) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.submittingTo = Identities.of(pool);
    }
  }

  public static void forked(Object task) {
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    }
    Object chosen = actor.submittingTo == null ? null : actor.submittingTo.get();
    actor.submittingTo = null;
    ForkJoinPool pool = chosen != null ? (ForkJoinPool) chosen : ForkJoinTask.getPool();
    if (pool == null) {
      submitted(ForkJoinPool.commonPool(), task);
    } else if (!Pools.runsVirtualThreads(pool) && !isVirtualThreadStep(task)) {
      submitted(pool, task);
    }
  }

  private static boolean isVirtualThreadStep(Object task) {
    Object action = Heap.isJdk(task.getClass()) && task.getClass().getName().endsWith("$AdaptedRunnableAction")
        ? Heap.reference(task, "runnable") : null;
    return action != null && action.getClass().getName().startsWith("java.lang.VirtualThread");
  }

  public static void sawStatus(Object task, int status) {
    Actor actor = status < 0 ? Actor.current() : null;
    if (actor != null) {
      sawComplete(actor, task);
      if (task instanceof CountedCompleter) {
        Handoffs.observe(actor, Handoffs.key(task));
      }
    }
  }

  public static void sawResult(Object future, Object result) {
    Actor actor = result == null ? null : Actor.current();
    if (actor != null) {
      sawComplete(actor, future);
    }
  }

  private static void sawComplete(Actor actor, Object future) {
    int id = Identities.idOf(future);
    if (actor.lastSeenComplete != id) {
      actor.lastSeenComplete = id;
      actor.log.event(Kind.SAW_COMPLETE, id);
    }
  }

  public static void contributing(Object completer) {
    Actor actor = Actor.current();
    if (actor != null) {
      Handoffs.contribute(actor, Handoffs.key(((CountedCompleter<?>) completer).getRoot()));
    }
  }

  public static void callbackBegin(Object function) {
    log(Kind.CALLBACK_BEGIN, function);
  }

  public static void callbackEnd() {
    log(Kind.CALLBACK_END, null);
  }

  public static void handing(Object task) {
    Actor actor = Actor.current();
    if (actor != null) {
      Handoffs.contribute(actor, Handoffs.key(task));
    }
  }

  public static void handed(Object task) {
    Actor actor = Actor.current();
    if (actor != null) {
      Handoffs.observe(actor, Handoffs.key(task));
    }
  }
}
