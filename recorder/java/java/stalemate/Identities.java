package java.stalemate;

import java.util.concurrent.atomic.AtomicInteger;

/** The weak identity table. Lookups take no lock; one that misses during a resize looks again under the lock. */
final class Identities {
  private static final Object LOCK = new Object();
  private static final int OBJECT_STREAM = -2;
  private static final Log DECLARATIONS = new Log(OBJECT_STREAM);
  private static final AtomicInteger CLASS_IDS = new AtomicInteger();
  private static volatile Identity[] table = new Identity[1 << 12];
  private static int size;
  private static int lastId;

  private Identities() {}

  static Identity of(Object object) {
    Identity known = find(object);
    return known != null ? known : add(object, object, Sort.PLAIN);
  }

  /** For a key that stands for another object, as a lock's synchronizer does for the lock. */
  static Identity of(Object key, Object shown, int sort) {
    Identity known = find(key);
    return known != null ? known : add(key, shown, sort);
  }

  static boolean areMany() {
    return lastId > 1 << 15;
  }

  static int idOf(Object object) {
    return object == null ? 0 : of(object).id;
  }

  /** Null if the object has no id yet. */
  static Identity existing(Object object) {
    Identity known = find(object);
    if (known != null) {
      return known;
    }
    synchronized (LOCK) {
      return find(object);
    }
  }

  /** May miss while the table grows. */
  static Identity find(Object object) {
    int hash = System.identityHashCode(object);
    Identity[] buckets = table;
    for (Identity entry = buckets[hash & (buckets.length - 1)]; entry != null; entry = entry.next) {
      if (entry.hash == hash && entry.get() == object) {
        return entry;
      }
    }
    return null;
  }

  private static Identity add(Object key, Object shown, int knownSort) {
    int sort = knownSort == Sort.PLAIN ? Sorts.of(key) : knownSort;
    long detail = Sorts.detail(key, sort);
    int classId = sort == Sort.CLASS ? nameClass((Class<?>) key) : classId(shown.getClass());
    synchronized (LOCK) {
      Identity entry = find(key);
      if (entry == null) {
        if (++size > table.length) {
          sweep();
        }
        entry = new Identity(key, System.identityHashCode(key), declare(sort, classId, detail));
        if (sort == Sort.CLASS) {
          entry.notes().shape = classId;
        } else if (sort == Sort.CONDITION) {
          entry.notes().lock = (int) detail;
        }
        // A reader without the lock must see the entry whole.
        Heap.UNSAFE.storeFence();
        link(table, entry);
      }
      return entry;
    }
  }

  static int classId(Class<?> type) {
    return (int) of(type).notes().shape;
  }

  private static int nameClass(Class<?> type) {
    int id = CLASS_IDS.incrementAndGet();
    Agent.nameClass(id, type.getName());
    return id;
  }

  static int declare(int sort, int classId, long detail) {
    synchronized (LOCK) {
      DECLARATIONS.declaration(classId << 8 | sort, detail);
      return ++lastId;
    }
  }

  private static void link(Identity[] buckets, Identity entry) {
    int index = entry.hash & (buckets.length - 1);
    entry.next = buckets[index];
    buckets[index] = entry;
  }

  /** Forgets collected objects, and leaves the table at most half full. */
  private static void sweep() {
    size = 1;
    for (Identity head : table) {
      for (Identity entry = head; entry != null; entry = entry.next) {
        size += entry.refersTo(null) ? 0 : 1;
      }
    }
    Identity[] buckets = new Identity[Math.max(1 << 12, Integer.highestOneBit(size) << 2)];
    for (Identity head : table) {
      for (Identity entry = head, next; entry != null; entry = next) {
        next = entry.next;
        if (!entry.refersTo(null)) {
          link(buckets, entry);
        }
      }
    }
    table = buckets;
  }
}
