package java.stalemate;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Exchanger;
import java.util.concurrent.Phaser;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;
import java.util.concurrent.locks.StampedLock;

/** Says what an object is when it is first seen. */
final class Sorts {
  private Sorts() {}

  static int of(Object object) {
    if (object instanceof Class) {
      return Sort.CLASS;
    }
    if (!isConcurrent(object.getClass())) {
      return Sort.PLAIN;
    } else if (object instanceof Semaphore) {
      return Sort.SEMAPHORE;
    } else if (object instanceof CountDownLatch) {
      return Sort.LATCH;
    } else if (object instanceof CyclicBarrier || object instanceof Exchanger) {
      return Sort.BARRIER;
    } else if (object instanceof Phaser) {
      return Sort.PHASER;
    } else if (object instanceof StampedLock) {
      return Sort.STAMPED_LOCK;
    } else if (object instanceof BlockingQueue) {
      return Sort.QUEUE;
    }
    return Locks.isCondition(object) ? Sort.CONDITION : Sort.PLAIN;
  }

  /** Whether the class is, or extends, one of java.util.concurrent. Asking by name loads none of them. */
  static boolean isConcurrent(Class<?> type) {
    Class<?> base = type;
    while (!Heap.isJdk(base)) {
      base = base.getSuperclass();
    }
    return base != Object.class && base.getName().startsWith("java.util.concurrent.");
  }

  static long detail(Object object, int sort) {
    switch (sort) {
      case Sort.SEMAPHORE:
      case Sort.LATCH:
        return Synchronizers.state(Heap.reference(object, "sync"));
      case Sort.BARRIER:
        return object instanceof Exchanger ? 2 : Heap.integer(object, Heap.offset(CyclicBarrier.class, "parties"));
      case Sort.QUEUE:
        return (long) Sizes.capacity(object) << 32 | Math.max(0, Sizes.of(object));
      case Sort.CONDITION:
        return Locks.ofSynchronizer(Heap.reference(object, "this$0")).id;
      default:
        return 0;
    }
  }

  /** Loaded only when the program uses a synchronizer. */
  static final class Synchronizers {
    private static final long STATE = Heap.offset(AbstractQueuedSynchronizer.class, "state");

    private Synchronizers() {}

    static int state(Object synchronizer) {
      return synchronizer instanceof AbstractQueuedSynchronizer ? Heap.integer(synchronizer, STATE) : 0;
    }
  }
}
