import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.concurrent.locks.*;
import java.util.function.*;

/** Makes the calls that get hooks, none of them so that it blocks, and prints what they give. */
public class EveryCall {
  private static final TimeUnit NANOS = TimeUnit.NANOSECONDS;
  private static final AtomicLongFieldUpdater<EveryCall> TOTAL =
      AtomicLongFieldUpdater.newUpdater(EveryCall.class, "total");

  private volatile long total;
  private volatile double ratio;
  private static volatile long stamp;
  private final List<String> guarded = new ArrayList<>();
  private final AtomicLong level = new AtomicLong(1);
  private long depth = 1;

  public static void main(String[] args) throws Exception {
    waits();
    locks();
    synchronizers();
    queues();
    futures();
    atomicsAndMaps();
    references();
    new EveryCall().fields();
  }

  private static void show(Object... values) {
    System.out.println(Arrays.toString(values));
  }

  private static String thrown(Callable<?> call) {
    try {
      return "gave " + call.call();
    } catch (Exception e) {
      return e.getClass().getName();
    }
  }

  private static void waits() throws Exception {
    Object monitor = new Object();
    synchronized (monitor) {
      monitor.wait(1);
      monitor.wait(0, 1);
      NANOS.timedWait(monitor, 1);
      NANOS.timedWait(monitor, 0);
      monitor.notify();
      monitor.notifyAll();
    }
    show(thrown(() -> { monitor.wait(); return 0; }), thrown(() -> { monitor.notify(); return 0; }));
    Lock lock = new ReentrantLock();
    Condition condition = lock.newCondition();
    lock.lockInterruptibly();
    show(condition.await(1, NANOS), condition.awaitNanos(1) <= 0, condition.awaitUntil(new Date(0)));
    condition.signal();
    condition.signalAll();
    Thread.currentThread().interrupt();
    show(Thread.currentThread().isInterrupted(), thrown(() -> { condition.await(); return 0; }), Thread.interrupted());
    lock.unlock();
    show(thrown(() -> { condition.awaitUninterruptibly(); return 0; }), thrown(() -> { lock.unlock(); return 0; }));
    LockSupport.unpark(Thread.currentThread());
    LockSupport.park();
    Thread thread = new Thread() {};
    thread.start();
    thread.join();
    thread.join(1);
    thread.join(1, 1);
    Thread.sleep(0, 1);
    NANOS.sleep(1);
    show(thread.isAlive());
  }

  private static void locks() throws Exception {
    class Counting extends ReentrantLock {
      int calls;

      @Override
      public void lock() {
        calls++;
        super.lock();
      }

      boolean attempt() {
        return super.tryLock();
      }
    }
    Counting lock = new Counting();
    lock.lock();
    show(lock.attempt(), lock.tryLock(1, NANOS), lock.getHoldCount(), lock.calls);
    StampedLock stamped = new StampedLock();
    stamped.unlockWrite(stamped.writeLock());
    stamped.unlockRead(stamped.tryConvertToReadLock(stamped.tryWriteLock(1, NANOS)));
    stamped.unlock(stamped.tryConvertToWriteLock(stamped.readLockInterruptibly()));
    show(stamped.tryReadLock() != 0, stamped.tryWriteLock());
  }

  private static void synchronizers() throws Exception {
    Semaphore semaphore = new Semaphore(7);
    semaphore.acquire();
    semaphore.acquireUninterruptibly(2);
    semaphore.release(3);
    show(semaphore.tryAcquire(), semaphore.tryAcquire(9, 1, NANOS), semaphore.availablePermits(), semaphore.drainPermits());
    CountDownLatch latch = new CountDownLatch(1);
    show(latch.getCount(), latch.await(1, NANOS));
    latch.countDown();
    latch.await();
    Phaser phaser = new Phaser(1);
    show(new CyclicBarrier(1).await(), thrown(() -> new CyclicBarrier(2).await(1, NANOS)));
    show(phaser.arriveAndAwaitAdvance(), phaser.arrive(), phaser.awaitAdvance(1), phaser.arriveAndDeregister());
    show(thrown(() -> new Exchanger<String>().exchange("x", 1, NANOS)));
  }

  private static void queues() throws Exception {
    LinkedBlockingDeque<String> deque = new LinkedBlockingDeque<>(3);
    deque.put("a");
    deque.putFirst("b");
    deque.push("c");
    show(deque.offer("d"), deque.offerLast("d", 1, NANOS), thrown(() -> deque.add("d")), deque.size(), deque.peek());
    show(deque.take(), deque.pollLast(1, NANOS), deque.remove("z"), deque.drainTo(new ArrayList<>()), deque.poll());
    Queue<String> plain = new ArrayDeque<>();
    show(plain.add("a"), plain.remove(), thrown(plain::remove), new LinkedTransferQueue<String>().tryTransfer("a"));
  }

  private static void futures() throws Exception {
    ExecutorService pool = Executors.newSingleThreadExecutor();
    Future<Integer> failed = pool.submit(() -> Integer.parseInt("x"));
    show(pool.submit(() -> 1).get(), thrown(failed::get), failed.isDone(), thrown(() -> failed.get(1, NANOS)));
    show(CompletableFuture.supplyAsync(() -> 2, pool).thenApply(n -> n + 1).handle((n, error) -> n * 2).join());
    show(ForkJoinTask.adapt(() -> 3).fork().join(), pool.invokeAll(Collections.singleton(() -> 4)).get(0).get());
    pool.shutdown();
    show(pool.awaitTermination(1, TimeUnit.DAYS), pool.isTerminated());
  }

  private static void atomicsAndMaps() {
    AtomicLong number = new AtomicLong();
    AtomicReference<String> reference = new AtomicReference<>();
    number.set(1L << 40);
    show(number.getAndAdd(2), number.decrementAndGet(), number.compareAndSet(0, 1), number.updateAndGet(n -> -n));
    show(reference.compareAndSet(null, "a"), reference.getAndSet("b"), reference.get());
    show(new AtomicLongArray(1).addAndGet(0, 5), new AtomicBoolean().getAndSet(true));
    for (Map<String, Integer> map : Arrays.<Map<String, Integer>>asList(new TreeMap<>(), new ConcurrentHashMap<>())) {
      show(map.put("a", 1), map.putIfAbsent("a", 2), map.replace("a", 1, 3), map.merge("a", 4, Integer::sum));
      show(map.computeIfAbsent("b", String::length), map.remove("b", 0), map.remove("b"), map.getOrDefault("b", 9));
      show(thrown(() -> map.compute("a", (key, n) -> 1 / (n - 7))), thrown(() -> map.get(null)), map);
    }
  }

  private static void references() throws Exception {
    CountDownLatch latch = new CountDownLatch(2);
    Runnable bound = latch::countDown;
    Consumer<CountDownLatch> unbound = CountDownLatch::countDown;
    BooleanSupplier fromStatic = Thread::interrupted;
    bound.run();
    unbound.accept(latch);
    show(latch.getCount(), fromStatic.getAsBoolean());
  }

  private synchronized void fields() throws Exception {
    guarded.add("a");
    while (guarded.isEmpty() || level.get() < 1 || depth == 0) {
      wait();
    }
    depth += 1L << 33;
    ratio = ratio + 0.5;
    stamp++;
    show(guarded.remove(0), level.addAndGet(2), depth, ratio, stamp, TOTAL.addAndGet(this, 3), total);
  }
}
