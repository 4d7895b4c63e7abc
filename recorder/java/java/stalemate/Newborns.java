package java.stalemate;

/**
 * The locks that a thread has just made inside a critical section. When it goes on to take one there, nobody else has
 * been able to get at it, so that acquire cannot block, whatever the order of the two locks is elsewhere.
 */
final class Newborns {
  /** Identity hashes, so that no lock is kept alive. */
  private final int[] locks = new int[4];
  private int next;
  /** The anchor of the critical section. */
  private int under;

  void add(Object lock, int section) {
    if (section != under) {
      java.util.Arrays.fill(locks, 0);
      under = section;
    }
    locks[next++ & (locks.length - 1)] = System.identityHashCode(lock);
  }

  /** Whether this is the first acquire of one of them, in the section that made it. */
  boolean remove(Object lock, int section) {
    for (int slot = 0; section == under && slot < locks.length; slot++) {
      if (locks[slot] == System.identityHashCode(lock)) {
        locks[slot] = 0;
        return true;
      }
    }
    return false;
  }
}
