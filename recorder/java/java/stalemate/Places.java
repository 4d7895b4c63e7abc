package java.stalemate;

import jdk.internal.vm.annotation.DontInline;

/**
 * One thread's call stacks. A stack costs microseconds, so one is taken for a new locking context, and again only
 * while it is likely to differ: for the first visits, the first other locks, and in a new task or test.
 */
final class Places {
  private static final int FRESH_VISITS = 3;
  private static final int FRESH_LOCKS = 8;
  /** For all threads together, so that a million tasks do not take a million stacks. */
  private static final int STACKS_PER_CONTEXT = 256;
  private static final Shared[] SHARED = new Shared[1 << 14];

  /** An anchor, under the anchor of the innermost held lock. */
  static final class Context {
    final int anchor;
    final int under;
    int place;
    Identity lock;
    private int freshVisits;
    private int freshLocks;
    private int epoch = -1;
    private Context next;

    Context(int anchor, int under) {
      this.anchor = anchor;
      this.under = under;
    }
  }

  private static final class Shared {
    final int anchor;
    final int under;
    int place;
    int stacks;

    Shared(int anchor, int under) {
      this.anchor = anchor;
      this.under = under;
    }
  }

  private Context[] buckets = new Context[4];
  private int size;
  private int epoch;

  /** The thread has moved on to other work. */
  void forget() {
    epoch++;
  }

  private static int hash(int anchor, int under) {
    return (anchor ^ under * 31) >>> 2;
  }

  Context at(int anchor, int under) {
    Context context = buckets[hash(anchor, under) & (buckets.length - 1)];
    boolean settled = context != null && context.anchor == anchor && context.under == under && context.epoch == epoch;
    return settled && context.freshVisits == 0 ? context : refresh(anchor, under);
  }

  /** Sets the context's lock. */
  @DontInline
  static void changeLock(Context context, Identity lock) {
    if (context.lock != null && context.freshVisits == 0 && context.freshLocks > 0) {
      context.freshLocks--;
      capture(context);
    }
    context.lock = lock;
  }

  @DontInline
  private Context refresh(int anchor, int under) {
    Context context = buckets[hash(anchor, under) & (buckets.length - 1)];
    while (context != null && (context.anchor != anchor || context.under != under)) {
      context = context.next;
    }
    if (context == null) {
      context = new Context(anchor, under);
      if (++size * 2 > buckets.length) {
        grow();
      }
      link(context);
    }
    if (context.epoch != epoch) {
      context.epoch = epoch;
      context.freshVisits = FRESH_VISITS;
      context.freshLocks = FRESH_LOCKS;
    }
    if (context.freshVisits > 0) {
      context.freshVisits--;
      capture(context);
    }
    return context;
  }

  /** Races on the shared table only cost a further stack. */
  private static void capture(Context context) {
    int slot = hash(context.anchor, context.under) & (SHARED.length - 1);
    Shared shared = SHARED[slot];
    if (shared == null || shared.anchor != context.anchor || shared.under != context.under) {
      shared = new Shared(context.anchor, context.under);
      SHARED[slot] = shared;
    }
    if (shared.stacks < STACKS_PER_CONTEXT || shared.place == 0) {
      shared.stacks++;
      context.place = Agent.place(context.anchor);
      shared.place = context.place;
    } else if (context.place == 0) {
      context.place = shared.place;
    }
  }

  private void link(Context context) {
    int index = hash(context.anchor, context.under) & (buckets.length - 1);
    context.next = buckets[index];
    buckets[index] = context;
  }

  private void grow() {
    Context[] old = buckets;
    buckets = new Context[old.length * 4];
    for (Context head : old) {
      for (Context context = head, next; context != null; context = next) {
        next = context.next;
        link(context);
      }
    }
  }
}
