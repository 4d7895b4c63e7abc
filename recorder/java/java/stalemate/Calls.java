package java.stalemate;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;

/** Hooks for joins, semaphores, latches, barriers, queues, futures and executors. */
public final class Calls {
  private Calls() {}

  private static boolean isQueueCall(int call) {
    return call >= Call.PUT && call <= Call.DRAIN_QUEUE;
  }

  private static boolean gives(int call) {
    return call == Call.PUT || call == Call.OFFER || call == Call.TRANSFER;
  }

  /** The object that the log names for this call, or null if the call is not one of the JDK's. */
  private static Object subject(int call, Object receiver) {
    if (receiver == null || call == Call.RESIZE) {
      return null;
    } else if (isQueueCall(call)) {
      return receiver instanceof BlockingQueue && Sorts.isConcurrent(receiver.getClass()) ? receiver : null;
    } else if (call == Call.GET || call == Call.TIMED_GET) {
      return isJdkFuture(receiver) ? receiver : null;
    } else if (call == Call.CLOSE || call == Call.TERMINATED) {
      return Pools.unwrap(receiver);
    } else if (call >= Call.AWAIT_BARRIER && call <= Call.AWAIT_ADVANCE && receiver instanceof Phaser phaser) {
      return Heap.reference(phaser, "root");
    }
    return receiver;
  }

  private static boolean isJdkFuture(Object future) {
    return future instanceof FutureTask || future instanceof CompletableFuture || future instanceof ForkJoinTask;
  }

  public static void before(int call, Object receiver, Object item, Object second, long number, int anchor) {
    Object subject = subject(call, receiver);
    boolean handsOver = isQueueCall(call) && receiver != null && Sorts.isConcurrent(receiver.getClass());
    if (subject == null && !handsOver && (anchor & Anchors.WATCHED) == 0) {
      return;
    }
    Actor actor = Actor.current();
    if (actor == null) {
      return;
    } else if (actor.persisting == anchor) {
      actor.repeatedTests++;
      return;
    }
    Replay.before(actor, anchor, 0);
    Guards.resizing(actor, receiver, anchor);
    if (handsOver && gives(call)) {
      Handoffs.contribute(actor, Handoffs.key(receiver));
      if (subject == null) {
        Handoffs.contribute(actor, Handoffs.key(receiver, item));
      }
    }
    // Which item a thread gets from a guarded collection decides what it does next, and the size does not say that.
    if (!handsOver && item != null && (anchor & Anchors.WATCHED) != 0) {
      Handoffs.contribute(actor, Handoffs.key(receiver, item));
    }
    if (call == Call.UP && subject != null) {
      Handoffs.contribute(actor, Handoffs.key(subject));
    }
    if (subject != null) {
      int logged = call == Call.TIMED_JOIN && number == 0 ? Call.JOIN : call;
      long argument = argument(call, subject, item, number);
      boolean endless = actor.persisting == 0 && (isRetried(call, anchor) || hasNoRealLimit(call, number, second));
      if (endless) {
        actor.persisting = anchor;
        actor.lastGuard = anchor;
        actor.repeatedTests = 0;
      }
      actor.log.event(endless ? Kind.ENDLESS_CALL : Kind.CALL, actor.place(anchor), Identities.idOf(subject), logged, argument);
    }
  }

  private static boolean hasLimitAsNumber(int call) {
    return call == Call.TIMED_JOIN || call == Call.TIMED_AWAIT_LATCH || call == Call.TIMED_GET || call == Call.TERMINATED;
  }

  private static boolean isRetried(int call, int anchor) {
    return (anchor & Anchors.RETRIED) != 0 && (hasLimitAsNumber(call) || call == Call.TRY_DOWN);
  }

  /** {@code Long.MAX_VALUE} is how many programs say "for ever". */
  private static boolean hasNoRealLimit(int call, long limit, Object unit) {
    return hasLimitAsNumber(call) && (unit instanceof TimeUnit given ? given : TimeUnit.MILLISECONDS).toDays(limit) > 365;
  }

  /** Closes the call that the thread persists in, if there is one. */
  static void desist(Actor actor, int outcome) {
    if (actor.persisting != 0) {
      actor.log.event(Kind.RETURNED, 0, 0, outcome, 0);
      Replay.after(actor, actor.persisting);
      actor.persisting = 0;
      actor.repeatedTests = 0;
    }
  }

  private static long argument(int call, Object subject, Object item, long number) {
    if (gives(call)) {
      return System.identityHashCode(item);
    }
    boolean arrives = call == Call.AWAIT_BARRIER || call == Call.ARRIVE;
    return arrives && subject instanceof Phaser phaser ? phaser.getPhase() : number;
  }

  public static void after(int call, Object receiver, Object item, long number, int anchor, Object result, long value) {
    Object subject = subject(call, receiver);
    boolean handsOver = isQueueCall(call) && receiver != null && Sorts.isConcurrent(receiver.getClass());
    Actor actor = subject != null || handsOver || (anchor & Anchors.WATCHED) != 0 ? Actor.current() : null;
    if (actor == null) {
      return;
    }
    boolean takes = call == Call.TAKE || call == Call.POLL;
    Object taken = result != null || value == 0 ? result : item;
    boolean done = takes ? taken != null : succeeded(call, receiver, result, value);
    if (actor.persisting == anchor) {
      if (done || !isRetried(call, anchor)) {
        desist(actor, done ? Outcome.DONE : Outcome.FAILED);
      }
      return;
    }
    if (subject != null) {
      long logged = takes ? System.identityHashCode(taken) : value;
      if (call == Call.DRAIN_QUEUE && (anchor & Anchors.WATCHED) != 0) {
        logged = Math.max(0, actor.valueBefore - Sizes.of(receiver));
      } else if (call == Call.DRAIN_QUEUE && item == null) {
        logged = -1;
      }
      actor.log.event(Kind.RETURNED, 0, 0, done ? Outcome.DONE : Outcome.FAILED, logged);
    }
    if (handsOver && takes && done) {
      if (subject == null) {
        Handoffs.observe(actor, Handoffs.key(receiver, taken));
      }
      Handoffs.contribute(actor, Handoffs.key(receiver));
    }
    if (!handsOver && result != null && (~anchor & (Anchors.WATCHED | Anchors.RESULT_USED)) == 0) {
      Handoffs.observe(actor, Handoffs.key(receiver, result));
    }
    if (handsOver && call != Call.DRAIN_QUEUE) {
      Guards.resizedBy(actor, receiver, !done ? 0 : takes ? -1 : 1, anchor);
    } else {
      Guards.resized(actor, receiver, anchor);
    }
    if (call == Call.JOIN || call == Call.GET) {
      actor.places.forget();
    }
    Replay.after(actor, anchor);
  }

  private static boolean succeeded(int call, Object receiver, Object result, long value) {
    switch (call) {
      case Call.TIMED_JOIN:
        return receiver instanceof Thread thread && !thread.isAlive();
      case Call.TIMED_GET:
        return result != null || value != 0 || Heap.isJdk(receiver.getClass()) && ((Future<?>) receiver).isDone();
      case Call.TRY_DOWN:
      case Call.TIMED_AWAIT_LATCH:
      case Call.OFFER:
      case Call.TRANSFER:
      case Call.TERMINATED:
        return value != 0;
      default:
        return true;
    }
  }

  public static void threw(int call, Object receiver, int anchor, Throwable thrown) {
    Actor actor = subject(call, receiver) == null ? null : Actor.current();
    if (actor == null) {
      return;
    }
    int outcome = thrown instanceof InterruptedException ? Outcome.INTERRUPTED : Outcome.FAILED;
    boolean failedFuture = thrown instanceof ExecutionException || thrown instanceof CancellationException
        || thrown instanceof CompletionException || call == Call.GET && outcome == Outcome.FAILED;
    if ((call == Call.GET || call == Call.TIMED_GET) && failedFuture) {
      outcome = Outcome.DONE;
    }
    if (actor.persisting != anchor) {
      actor.log.event(Kind.RETURNED, 0, 0, outcome, 0);
      Replay.after(actor, anchor);
    }
    desist(actor, outcome);
  }
}
