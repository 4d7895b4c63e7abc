import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;

class Counter {
  int count, capacity;
  synchronized void put() throws Exception { while (count >= capacity) wait(); count++; }
  synchronized void reset(int n) { capacity = n; count = count / 2; }
}
//: While (count - capacity >= 0) { wait o0 }
//: Add count
//: Set capacity
//: Derived count

class Connectives {
  boolean open, closed; long level; Object owner;
  synchronized void pass() throws Exception { while (!open && (level > 2 || owner != null)) wait(); }
  synchronized void eager() throws Exception { while (!open & !closed) wait(); }
}
//: While (open == 0 && level > 2 || open == 0 && owner != 0) { wait o0 }
//: While (open == 0 && closed == 0) { wait o0 }

class Statics {
  static boolean ready;
  static synchronized void await() throws Exception { while (!ready) Statics.class.wait(); }
  static void signal() { ready = true; }
}
//: While (ready == 0) { wait Statics.class }
//: Set ready

class Getters {
  final int[] slots = new int[2]; int written, read;
  synchronized int size() { return written - read; }
  boolean hasRoom() { return size() < slots.length; }
  synchronized void put() throws Exception { while (!hasRoom()) wait(); slots[written++ % 2] = 1; }
}
//: While (written - read - slots.length >= 0) { wait o0 }
//: Add written

class WaitInHelper {
  boolean ready;
  synchronized void await() { while (!ready) pause(); }
  private void pause() { try { wait(); } catch (InterruptedException e) { throw new IllegalStateException(e); } }
}
//: While (ready == 0) { wait o0 }
//: unconditional wait

class Breaks {
  final Object lock = new Object(); boolean ready;
  void await() throws Exception { for (;;) { synchronized (lock) { if (ready) break; lock.wait(); } } }
}
//: While (ready == 0) { wait lock; release o1; acquire lock }

class SecondWayOut {
  final Queue<Object> items = new ArrayDeque<>(); boolean closed;
  synchronized Object take() throws Exception {
    while (items.isEmpty()) { if (closed) return null; wait(); }
    return items.remove();
  }
}
//: While (items.size == 0 && closed == 0) { wait o0 } exit (items.size == 0 && closed != 0)
//: Add contents

class Polls {
  final Queue<Object> items = new ArrayDeque<>();
  synchronized Object take() throws Exception { Object item; while ((item = items.poll()) == null) wait(); return item; }
}
//: While (items.size == 0) { wait o0 }
//: Add contents

class DoWhile {
  boolean ready;
  synchronized void await() throws Exception { do wait(); while (!ready); }
}
//: unconditional wait
//: While (ready == 0) { wait o0 }

class Rotated {
  boolean ready;
  synchronized void await() throws Exception { if (!ready) do wait(); while (!ready); }
}
//: While (ready == 0) { wait o0 }
//: While (ready == 0) { wait o0 }

class CountsWaiters {
  int permits, waiters;
  synchronized void down() throws Exception {
    while (permits == 0) { waiters++; try { wait(); } finally { waiters--; } }
    permits--;
  }
  synchronized void up() { permits++; if (waiters > 0) notify(); }
}
//: While (permits == 0) { waiters += 1; wait o0; waiters += -1 }
//: Add waiters
//: Add waiters
//: Add waiters
//: Add permits
//: If (waiters > 0) { notify o0 }
//: Add permits

class Swallows {
  boolean ready;
  synchronized void await() { while (!ready) { try { wait(); } catch (InterruptedException e) { continue; } } }
}
//: While (ready == 0) { deaf wait o0 }

class Logs {
  boolean ready, verbose;
  synchronized void await() throws Exception { while (!ready) { if (verbose) System.out.println("waiting " + ready); wait(); } }
}
//: While (ready == 0) { wait o0 }

class TestsAfterWaking {
  boolean ready, failed;
  synchronized void await() throws Exception { while (!ready) { wait(); if (failed) throw new Exception(); } }
}
//: While (ready == 0 && failed == 0) { wait o0 } exit (ready != 0)

class States {
  enum State { NEW, RUNNING, DONE }
  State state;
  synchronized void compare() throws Exception { while (state != State.DONE) wait(); }
  synchronized void equal() throws Exception { while (state.equals(State.NEW)) wait(); }
  synchronized void choose() throws Exception { for (;;) switch (state) { case NEW: case RUNNING: wait(); break; default: return; } }
  synchronized void finish() { state = State.DONE; }
}
//: While (state - DONE != 0) { wait o0 }
//: While (state - NEW == 0) { wait o0 }
//: While (state - RUNNING == 0 || state - NEW == 0) { wait o0 }
//: Set state

class Conditions {
  Lock lock; Condition filled; final AtomicInteger count = new AtomicInteger();
  void take() throws Exception {
    lock.lock();
    try { while (count.get() == 0) filled.await(1, TimeUnit.SECONDS); count.decrementAndGet(); } finally { lock.unlock(); }
  }
}
//: While (count.get == 0) { timed wait filled }
//: Add contents

class Generations {
  int generation;
  synchronized void await() throws Exception { int mine = generation; while (mine == generation) wait(); }
}
//: While (n0 - generation == 0) { wait o0 }
//: Snapshot (generation)

class Tickets {
  long next, serving;
  synchronized void enter() throws Exception { long mine = next++; while (serving != mine) wait(); }
}
//: While (serving - n0 != 0) { wait o0 }
//: Snapshot (next)
//: Add next

class Owners {
  Thread owner;
  synchronized void lock() throws Exception { while (owner != null && owner != Thread.currentThread()) wait(); }
}
//: While (owner != 0 && owner - thread != 0) { wait o0 }

class LocalFlag {
  boolean ready;
  void await() throws Exception { boolean done = false; while (!done) synchronized (this) { done = ready; if (!done) wait(); } }
}
//: While (ready == 0) { wait o0; release o1; acquire o0 }

class Interruptible {
  boolean ready;
  synchronized void await() throws Exception { while (!ready && !Thread.currentThread().isInterrupted()) wait(); }
}
//: While (ready == 0) { wait o0 }

class Sleeps {
  volatile boolean done, spun; final AtomicBoolean busy = new AtomicBoolean();
  void poll() throws Exception { while (!done) Thread.sleep(5); }
  void spin() { while (!spun) {} }
  void lock() { while (!busy.compareAndSet(false, true)) Thread.yield(); }
}
//: While (done == 0) { sleep }
//: While (spun == 0) { sleep }
//: While (busy.get != 0) { sleep }
//: Derived contents

class WorksBetweenSleeps {
  volatile boolean stopped; Runnable work;
  void run() throws Exception { while (!stopped) { work.run(); Thread.sleep(5); } }
}

class WorkerLoop {
  final List<Object> jobs = new ArrayList<>();
  synchronized void run() throws Exception { for (;;) { if (jobs.isEmpty()) wait(); jobs.remove(0); } }
}
//: If (jobs.size == 0) { wait o0 }
//: Add contents

class Unreadable {
  final Map<String, String> results = new HashMap<>(); int bits;
  synchronized void await(String key) throws Exception { while (!results.containsKey(key)) wait(); }
  synchronized void masked() throws Exception { while ((bits & 4) == 0) wait(); }
}
//: While (?) { wait o0 }
//: While (?) { wait o0 }

class Deadline {
  boolean ready;
  synchronized void await(long deadline) throws Exception {
    while (!ready) { long left = deadline - System.nanoTime(); if (left <= 0) throw new Exception(); wait(left); }
  }
}
//: While (?) { timed wait o0 }

class UnreadableCaller {
  Object peer;
  synchronized void await() throws Exception { while (peer.hashCode() == 0) pause(); }
  private void pause() throws Exception { wait(); }
}
//: While (?) { wait o0 }

class UnknownBody {
  boolean ready; Runnable nudge;
  synchronized void await() throws Exception { while (!ready) { nudge.run(); wait(); } }
}
//: unconditional wait
//: Branch (ready == 0)

class TimedOrNot {
  boolean ready;
  synchronized void await(long millis) throws Exception { while (!ready) { if (millis <= 0) wait(); else wait(millis); } }
}
//: unconditional wait
//: While (ready == 0 && n0 <= 0) { wait o0 } exit (ready != 0)

class ReadsTwice {
  final List<Object> jobs = new ArrayList<>(); boolean closed;
  synchronized int await() throws Exception {
    int size = jobs.size(); boolean active = !closed;
    while (size == 0 && active) { wait(); size = jobs.size(); active = !closed; }
    return size;
  }
}
//: While (closed == 0 && jobs.size == 0) { wait o0 } exit (jobs.size != 0)
//: While (closed == 0 && jobs.size == 0) { wait o0 } exit (jobs.size != 0)

class Unlinks {
  Unlinks first, next; Object item;
  private Object unlink() { Unlinks node = first; if (node == null) return null; first = node.next; return node.item; }
  synchronized Object take() throws Exception { Object taken; while ((taken = unlink()) == null) wait(); return taken; }
}
//: Branch (first == 0)
//: Derived first
//: While (first == 0) { wait o0 }

class WritesFromOutside {
  void widen(Counter counter) { counter.capacity = 10; }
}
//: Set capacity

class UnreadableInOuterLoop {
  boolean[] used; boolean open; Object peer;
  synchronized void either(int l, int r) throws Exception { for (int k = 0; k < 5; k++) { while (used[l] || used[r]) wait(); } }
  synchronized void first() throws Exception { for (;;) { while (peer.hashCode() == 0 || !open) wait(); peer = null; } }
  synchronized void last() throws Exception { for (int k = 0; k < 5; k++) { for (;;) { wait(); if (used[k]) break; } } }
}
//: While (?) { wait o0 }
//: While (?) { wait o0 }
//: While (?) { wait o0 }
//: Branch (open == 0)
//: While (?) { wait o0 }
