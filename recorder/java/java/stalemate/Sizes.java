package java.stalemate;

import java.util.Collection;
import java.util.Hashtable;
import java.util.Map;
import java.util.Vector;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** Reads a collection's size without running the program's code or taking a lock that it can hold. */
final class Sizes {
  static final int UNKNOWN = -1;
  private static final long VECTOR = Heap.offset(Vector.class, "elementCount");
  private static final long HASHTABLE = Heap.offset(Hashtable.class, "count");
  private static final long ARRAY_QUEUE = Heap.offset(ArrayBlockingQueue.class, "count");
  private static final long LINKED_QUEUE = Heap.offset(LinkedBlockingQueue.class, "count");
  private static final long LINKED_DEQUE = Heap.offset(LinkedBlockingDeque.class, "count");
  private static final long PRIORITY_QUEUE = Heap.offset(PriorityBlockingQueue.class, "size");
  private static final long ARRAY_ITEMS = Heap.offset(ArrayBlockingQueue.class, "items");
  private static final long QUEUE_CAPACITY = Heap.offset(LinkedBlockingQueue.class, "capacity");
  private static final long DEQUE_CAPACITY = Heap.offset(LinkedBlockingDeque.class, "capacity");

  private Sizes() {}

  static int of(Object container) {
    if (container instanceof Vector) {
      return Heap.integer(container, VECTOR);
    } else if (container instanceof Hashtable) {
      return Heap.integer(container, HASHTABLE);
    } else if (container instanceof ArrayBlockingQueue) {
      return Heap.integer(container, ARRAY_QUEUE);
    } else if (container instanceof LinkedBlockingQueue) {
      return Heap.reference(container, LINKED_QUEUE) instanceof AtomicInteger count ? count.get() : UNKNOWN;
    } else if (container instanceof LinkedBlockingDeque) {
      return Heap.integer(container, LINKED_DEQUE);
    } else if (container instanceof PriorityBlockingQueue) {
      return Heap.integer(container, PRIORITY_QUEUE);
    } else if (container == null || !Heap.isJdk(container.getClass())) {
      return UNKNOWN;
    }
    String name = container.getClass().getName();
    if (name.startsWith("java.util.Collections$Synchronized")) {
      return of(Heap.reference(container, container instanceof Map ? "m" : "c"));
    } else if (name.indexOf('$') >= 0 && !name.endsWith("$KeySetView")) {
      // A view may ask one of the program's own collections.
      return UNKNOWN;
    } else if (container instanceof Collection<?> collection) {
      return collection.size();
    }
    return container instanceof Map<?, ?> map ? map.size() : UNKNOWN;
  }

  static int capacity(Object queue) {
    if (queue instanceof ArrayBlockingQueue && Heap.reference(queue, ARRAY_ITEMS) instanceof Object[] items) {
      return items.length;
    } else if (queue instanceof LinkedBlockingQueue) {
      return Heap.integer(queue, QUEUE_CAPACITY);
    } else if (queue instanceof LinkedBlockingDeque) {
      return Heap.integer(queue, DEQUE_CAPACITY);
    }
    return queue instanceof SynchronousQueue ? 0 : Integer.MAX_VALUE;
  }
}
