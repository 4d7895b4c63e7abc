package java.stalemate;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;

/** What only a few objects need remembered. Nothing here refers to the object. */
final class Notes {
  /** Of a thread. */
  volatile long lineage;
  Actor actor;
  /** A pool's size and order as last logged, or the id of a class's name. */
  volatile long shape = -1;
  /** Of a condition. */
  int lock;
  /** Of a watched object. */
  volatile Annotated.Probe[] probes;
  /** Of a monitor during a replay, guarded by that monitor. */
  ArrayList<WaitSets.Waiter> waiters;
  int broadcasts;
  /** Of a concurrent map. */
  volatile boolean computes;
  private HashMap<Integer, Integer> bins;
  /** Of a task: the lineage of each submission that has not begun. */
  private ArrayDeque<Long> submissions;

  synchronized void submitted(long taskLineage) {
    if (submissions == null) {
      submissions = new ArrayDeque<>(1);
    }
    submissions.add(taskLineage);
  }

  synchronized long nextSubmission() {
    return submissions == null || submissions.isEmpty() ? 0 : submissions.poll();
  }

  synchronized int bin(Object map, int index) {
    if (bins == null) {
      bins = new HashMap<>();
    }
    Integer id = bins.get(index);
    if (id == null) {
      id = Identities.declare(Sort.BIN, Identities.classId(map.getClass()), index);
      bins.put(index, id);
    }
    return id;
  }
}
