import java.lang.ref.WeakReference;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import stalemate.annotations.ConditionAnnotation;

/** Prints what a recorder could disturb. */
public class Host {
  static final class Touchy {
    int items;

    @Override
    public int hashCode() {
      throw new AssertionError("hashCode");
    }

    @Override
    public boolean equals(Object other) {
      throw new AssertionError("equals");
    }

    @Override
    public String toString() {
      throw new AssertionError("toString");
    }

    synchronized void overflow() {
      overflow();
    }
  }

  public static void main(String[] arguments) throws Exception {
    Touchy touchy = new Touchy();
    show("wait without the lock", () -> { touchy.wait(); return null; });
    show("notify without the lock", () -> { touchy.notify(); return null; });
    show("negative wait", () -> { synchronized (touchy) { touchy.wait(-1); } return null; });
    show("unlock without the lock", () -> { new ReentrantLock().unlock(); return null; });
    show("await without the lock", () -> { new ReentrantLock().newCondition().await(); return null; });
    show("null item", () -> new LinkedBlockingQueue<Object>().offer(null));
    show("null key", () -> new ConcurrentHashMap<Object, Object>().computeIfAbsent(null, key -> key));
    show("a touchy item", () -> new LinkedBlockingQueue<Object>().offer(touchy));
    show("interrupted wait", () -> {
      Thread.currentThread().interrupt();
      synchronized (touchy) { touchy.wait(60_000); }
      return null;
    });
    show("the interrupt survives locking", () -> {
      Thread.currentThread().interrupt();
      Turns.nest(touchy, new Touchy());
      return Thread.interrupted();
    });
    show("the permit survives locking", () -> {
      LockSupport.unpark(Thread.currentThread());
      Turns.nest(touchy, new Touchy());
      LockSupport.park();
      return true;
    });
    show("stack overflow", () -> { new Touchy().overflow(); return null; });
    show("a predicate that throws", () -> {
      ConditionAnnotation broken = ConditionAnnotation.of(() -> touchy.hashCode() > 0, touchy);
      synchronized (touchy) {
        broken.notifyBegin(touchy);
        touchy.items++;
        broken.notifyEnd();
      }
      return touchy.items;
    });
    show("a lock is collected", Host::isCollected);
    show("the caller's frame", () -> new Throwable().getStackTrace()[0]);
    System.out.println("done");
  }

  private static boolean isCollected() {
    WeakReference<Object> lock = new WeakReference<>(locked(new Touchy()));
    System.gc();
    return lock.get() == null;
  }

  private static Object locked(Object lock) {
    synchronized (lock) {
      return lock;
    }
  }

  private static void show(String name, Callable<Object> action) {
    try {
      System.out.println(name + ": " + action.call());
    } catch (Exception | StackOverflowError thrown) {
      System.out.println(name + ": " + thrown);
    }
  }
}
