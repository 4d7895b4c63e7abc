package java.stalemate;

import java.util.concurrent.DelayQueue;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;

/** Says how many tasks an executor runs at once, and in what order. */
final class Pools {
  private static final long CORE = Heap.offset(ThreadPoolExecutor.class, "corePoolSize");
  private static final long MAXIMUM = Heap.offset(ThreadPoolExecutor.class, "maximumPoolSize");
  private static final long LARGEST = Heap.offset(ThreadPoolExecutor.class, "largestPoolSize");
  private static final long QUEUE = Heap.offset(ThreadPoolExecutor.class, "workQueue");

  private Pools() {}

  /** The JDK's executor behind its own delegates, or null if this is another kind. */
  static Object unwrap(Object executor) {
    Object pool = executor;
    while (pool != null && pool.getClass().getName().startsWith("java.util.concurrent.Executors$")) {
      pool = Heap.reference(pool, "e");
    }
    boolean known = pool instanceof ThreadPoolExecutor || pool instanceof ForkJoinPool
        || pool != null && pool.getClass().getName().equals("java.util.concurrent.ThreadPerTaskExecutor");
    return known ? pool : null;
  }

  /** The number of workers in the high half, and the order in the low half. */
  static long shape(Object pool) {
    if (pool instanceof ThreadPoolExecutor) {
      Object queue = Heap.reference(pool, QUEUE);
      boolean sorted = pool instanceof ScheduledThreadPoolExecutor || queue instanceof PriorityBlockingQueue
          || queue instanceof DelayQueue;
      return (long) workers(pool, queue) << 32 | (sorted ? Order.SORTED : Order.FIRST_IN_FIRST_OUT);
    }
    // The common pool's size depends on the machine, so a deadlock must not.
    boolean sized = pool.getClass() == ForkJoinPool.class && pool != ForkJoinPool.commonPool();
    return (sized ? (long) ((ForkJoinPool) pool).getParallelism() << 32 : 0) | Order.STEALING;
  }

  /** A pool only grows past its core size when its queue refuses a task. */
  private static int workers(Object pool, Object queue) {
    int core = Math.max(1, Heap.integer(pool, CORE));
    if (!(queue instanceof SynchronousQueue) && Heap.integer(pool, LARGEST) <= core) {
      return core;
    }
    int maximum = Heap.integer(pool, MAXIMUM);
    return maximum > Short.MAX_VALUE ? 0 : maximum;
  }

  static boolean runsVirtualThreads(ForkJoinPool pool) {
    return pool.getClass() == ForkJoinPool.class
        && pool.getFactory().getClass().getName().startsWith("java.lang.VirtualThread");
  }
}
