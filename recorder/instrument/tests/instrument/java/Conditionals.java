import java.util.ArrayList;
import java.util.List;

class Once {
  boolean ready;
  synchronized void await() throws Exception { if (!ready) wait(); }
  synchronized void early() throws Exception { if (ready) return; wait(); }
  void block() throws Exception { synchronized (this) { if (ready) return; wait(); } }
}
//: If (ready == 0) { wait o0 }
//: If (ready == 0) { wait o0 }
//: If (ready == 0) { wait o0 }

class OutsideTheLock {
  volatile boolean ready;
  void await() throws Exception { if (!ready) synchronized (this) { wait(); } }
}
//: If (ready == 0) { acquire o0; wait o0; release o0 }

class Always {
  synchronized void await() throws Exception { wait(); }
  synchronized void thrice() throws Exception { for (int round = 0; round < 3; round++) wait(); }
}
//: unconditional wait
//: unconditional wait

class Closes {
  boolean closed;
  synchronized void close() { if (closed) return; closed = true; notifyAll(); }
  synchronized boolean tryClose() { if (closed) return false; closed = true; notifyAll(); return true; }
}
//: If (closed == 0) { closed = 1; notifyAll o0 }
//: Set closed
//: Branch (closed != 0)
//: Set closed

class CountsDown {
  int left;
  synchronized void arrive() { if (--left == 0) notifyAll(); }
  synchronized void leave() { if (left++ == 0) notify(); }
}
//: If (left == 0) { notifyAll o0 }
//: Add left
//: If (left == 1) { notify o0 }
//: Add left

class WasEmpty {
  final List<Object> items = new ArrayList<>();
  synchronized void put(Object item) { boolean wasEmpty = items.isEmpty(); items.add(item); if (wasEmpty) notifyAll(); }
  synchronized void add(Object item) { items.add(item); if (items.size() == 1) notifyAll(); }
}
//: Branch (items.size == 0)
//: Add contents
//: If (items.size == 1) { notifyAll o0 }
//: Add contents

class NotifiesInHelper {
  int count;
  synchronized void add() { count++; if (count > 2) wake(); }
  private void wake() { notifyAll(); }
}
//: If (count > 2) { notifyAll o0 }
//: Add count

class Dispatcher {
  int length; boolean stopped;
  void run() throws Exception {
    for (;;) synchronized (this) { if (length == 0) { if (stopped) break; wait(); } length--; }
  }
}
//: If (length == 0 && stopped == 0) { wait o0 } exit (length == 0 && stopped != 0)
//: Add length

class OtherReads {
  int count, limit, total; Object item; Runnable work;
  synchronized void await() throws Exception { while (count == 0 || item == null) wait(); }
  boolean isEmpty() { return count == 0; }
  void throughGetter() { if (!isEmpty()) work.run(); }
  void againstUnwatched() { if (count < limit) work.run(); }
  void kept() { int rounds = count; for (int round = 0; round < rounds; round++) work.run(); }
  void harmless() { total += count; }
  Object handed() { Object taken = item; item = null; return taken; }
}
//: While (count == 0 || item == 0) { wait o0 }
//: Branch (count == 0)
//: Branch (count - limit < 0)
//: Snapshot (count)
//: Set item

class Made {
  int count;
  Made(int count) { this.count = count; }
  synchronized void await() throws Exception { while (count == 0) wait(); }
}
//: While (count == 0) { wait o0 }

class UnreadableNotify {
  Object peer;
  synchronized void wake() { if (peer.hashCode() > 0) notifyAll(); }
}
//: If (?) { notifyAll o0 }

class UnreadableOutsideTheLock {
  Object peer;
  void await() throws Exception { while (peer.hashCode() > 0) synchronized (this) { wait(); } }
}
//: unconditional wait
//: While (?) { wait o0 }

class CountsThroughSetter {
  int count;
  synchronized void await() throws Exception { while (count == 0) wait(); }
  int getCount() { return count; }
  void setCount(int value) { count = value; }
  synchronized void add() { setCount(getCount() + 1); }
}
//: While (count == 0) { wait o0 }
//: Set count
//: Snapshot (count)

class Updated {
  static final java.util.concurrent.atomic.AtomicIntegerFieldUpdater<Updated> STATE =
      java.util.concurrent.atomic.AtomicIntegerFieldUpdater.newUpdater(Updated.class, "state");
  volatile int state;
  synchronized void await() throws Exception { while (state == 0) wait(); }
  boolean finish() { return STATE.compareAndSet(this, 0, 1); }
}
//: While (?) { wait o0 }

interface Service {
  boolean isReady();
}

class BehindInterface implements Service {
  volatile boolean ready;
  synchronized void await() throws Exception { while (!ready) wait(); }
  public boolean isReady() { return ready; }
}
//: While (ready == 0) { wait o0 }
//: Snapshot (ready)
