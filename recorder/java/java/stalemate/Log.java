package java.stalemate;

import java.util.concurrent.atomic.AtomicLong;
import jdk.internal.misc.Unsafe;
import jdk.internal.vm.annotation.DontInline;

/** One stream of the memory-mapped log, with a single writer. The layout is in the protocol crate's log.rs. */
final class Log {
  private static final Unsafe UNSAFE = Heap.UNSAFE;
  private static final AtomicLong SEQUENCE = new AtomicLong();
  private static final int FIRST_CHUNK = 128;
  private static final int LARGEST_CHUNK = 1 << 16;
  /** Takes the writes once the log is full. Nobody reads it. */
  private static final long DISCARD = UNSAFE.allocateMemory(LARGEST_CHUNK);

  private final int stream;
  private int chunkBytes = FIRST_CHUNK / 2;
  private long end;
  long position;

  /** Where the records since the thread last held no lock begin; 0 if any of them is not its own locking. */
  private long section;

  /** The section before that one, and its REPEATED records. */
  private long model;

  private int modelBytes;
  private int repeats;

  Log(int stream) {
    this.stream = stream;
  }

  /** Changes with every event, which is how the watchdog sees a thread move. */
  long progress() {
    return position + repeats;
  }

  private long reserve(int bytes) {
    if (position + bytes > end) {
      nextChunk(bytes);
    }
    long record = position;
    position = record + bytes;
    return record;
  }

  @DontInline
  private void nextChunk(int atLeast) {
    chunkBytes = Math.max(atLeast, Math.min(chunkBytes * 2, LARGEST_CHUNK));
    long chunk = Agent.chunk(stream, chunkBytes);
    position = chunk == 0 ? DISCARD : chunk;
    end = position + chunkBytes;
    breakRepetition();
  }

  /** The first word makes the record count, so it is written last. */
  private static void publish(long record, int head) {
    UNSAFE.putIntRelease(null, record, head);
  }

  void lock(int kind, int place, int object) {
    long record = reserve(8);
    UNSAFE.putInt(record + 4, object);
    publish(record, place << 8 | kind);
  }

  void unlock(int kind, int object) {
    if (object >>> 24 == 0) {
      publish(reserve(4), object << 8 | kind);
    } else {
      lock(kind, 0, object);
    }
  }

  void breakRepetition() {
    section = 0;
  }

  /** The thread holds no lock any more. A section that only repeats the one before is taken back, and counted. */
  void endSection() {
    int bytes = section == 0 ? 0 : (int) (position - section);
    if (bytes != 0 && bytes == modelBytes && repeats < Integer.MAX_VALUE && isLikeModel()) {
      for (long word = section; word < position; word += 4) {
        UNSAFE.putIntRelease(null, word, 0);
      }
      position = section;
      countRepeat();
    } else {
      model = section;
      modelBytes = bytes;
      repeats = 0;
    }
    section = position;
  }

  private boolean isLikeModel() {
    for (int at = 0; at < modelBytes; at += 4) {
      if (UNSAFE.getInt(model + at) != UNSAFE.getInt(section + at)) {
        return false;
      }
    }
    return true;
  }

  private void countRepeat() {
    if (++repeats == 1) {
      beginCounting();
    }
    for (long record = model + modelBytes; record < position; record += 8) {
      UNSAFE.putInt(record + 4, repeats);
    }
  }

  /** One record for each acquire of the model. They fit where its repetition stood. */
  @DontInline
  private void beginCounting() {
    for (long record = model; record < model + modelBytes; ) {
      int head = UNSAFE.getInt(record);
      boolean releases = (head & 0xff) >= Kind.RELEASE;
      if (!releases) {
        lock(Kind.REPEATED, head >>> 8, 1);
      }
      record += releases && head >>> 8 != 0 ? 4 : 8;
    }
  }

  /** Returns the event's sequence number. */
  long handoff(int kind, long key) {
    long record = reserve(16);
    UNSAFE.putLongUnaligned(null, record + 8, key);
    return finish(record, kind, kind == Kind.OBSERVE ? numberOfRead() : nextNumber());
  }

  void event(int kind, int place, int object, long a, long b) {
    finish(fill(reserve(32), place, object, a, b), kind, nextNumber());
  }

  void event(int kind, int object) {
    event(kind, 0, object, 0, 0);
  }

  /** {@code leaves} begins with {@code count} pairs of an object and a value. */
  void guard(int place, long[] leaves, int count) {
    long record = fill(reserve(32 + 12 * count), place, 0, count, 0);
    for (int leaf = 0; leaf < count; leaf++) {
      UNSAFE.putInt(record + 32 + 12 * leaf, (int) leaves[2 * leaf]);
      UNSAFE.putLongUnaligned(null, record + 36 + 12 * leaf, leaves[2 * leaf + 1]);
    }
    finish(record, Kind.GUARD, numberOfRead());
  }

  void declaration(int head, long detail) {
    long record = reserve(16);
    UNSAFE.putLongUnaligned(null, record + 8, detail);
    publish(record, head);
  }

  private static long fill(long record, int place, int object, long a, long b) {
    UNSAFE.putInt(record + 8, place);
    UNSAFE.putInt(record + 12, object);
    UNSAFE.putLongUnaligned(null, record + 16, a);
    UNSAFE.putLongUnaligned(null, record + 24, b);
    return record;
  }

  private static long nextNumber() {
    return SEQUENCE.addAndGet(2);
  }

  /** Reads need no order among themselves, so they share the odd number after the last write, at no cost to others. */
  private static long numberOfRead() {
    return SEQUENCE.get() + 1;
  }

  private long finish(long record, int kind, long sequence) {
    breakRepetition();
    UNSAFE.putInt(record + 4, (int) sequence);
    publish(record, (int) (sequence >>> 32) << 8 | kind);
    return sequence;
  }
}
