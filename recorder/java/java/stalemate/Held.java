package java.stalemate;

import java.util.Arrays;
import jdk.internal.vm.annotation.DontInline;

/** The locks that a thread holds, oldest first, each re-entry apart. */
final class Held {
  static final int MONITOR = 0;
  static final int EXCLUSIVE = 1;
  static final int SHARED = 2;
  static final int BIN = 3;
  private static final int WIDTH = 3;

  /** Triples of lock, anchor and mode. */
  private int[] holds = new int[2 * WIDTH];
  private int used;

  int count() {
    return used / WIDTH;
  }

  int innermostAnchor() {
    return used == 0 ? 0 : holds[used - 2];
  }

  void add(int lock, int anchor, int mode) {
    int at = used;
    if (at == holds.length) {
      grow();
    }
    holds[at] = lock;
    holds[at + 1] = anchor;
    holds[at + 2] = mode;
    used = at + WIDTH;
  }

  @DontInline
  private void grow() {
    holds = Arrays.copyOf(holds, 2 * used);
  }

  /** Removes the newest hold in this mode, of {@code lock} or, for 0, of any lock. Returns the lock, or 0. */
  int remove(int lock, int mode) {
    for (int at = used - WIDTH; at >= 0; at -= WIDTH) {
      int held = holds[at];
      if (holds[at + 2] == mode && (lock == 0 || lock == held)) {
        used -= WIDTH;
        if (at != used) {
          System.arraycopy(holds, at + WIDTH, holds, at, used - at);
        }
        return held;
      }
    }
    return 0;
  }

  /** Any thread may ask; the answer is only sure while the owner is blocked. */
  boolean has(int lock, boolean exclusively) {
    int[] snapshot = holds;
    for (int at = 0; at < Math.min(used, snapshot.length); at += WIDTH) {
      if (snapshot[at] == lock && !(exclusively && snapshot[at + 2] == SHARED)) {
        return true;
      }
    }
    return false;
  }

  boolean hasBin(int bin) {
    int[] snapshot = holds;
    for (int at = 0; at < Math.min(used, snapshot.length); at += WIDTH) {
      if (snapshot[at] == bin) {
        return snapshot[at + 2] == BIN;
      }
    }
    return false;
  }

  boolean tookOneAt(int anchor) {
    for (int at = 0; at < used; at += WIDTH) {
      if (holds[at + 1] == anchor) {
        return true;
      }
    }
    return false;
  }
}
