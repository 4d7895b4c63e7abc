/** Orders threads by their states, which the recorder does not see. */
final class Turns {
  private Turns() {}

  static Thread start(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.start();
    return thread;
  }

  /** Until the thread has ended or waits, as when a replay holds it back, or has had ten seconds. */
  static Thread untilItRests(Thread thread) {
    long deadline = System.nanoTime() + 10_000_000_000L;
    for (Thread.State state = thread.getState();
        (state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED) && System.nanoTime() < deadline;
        state = thread.getState()) {
      Math.random();
    }
    return thread;
  }

  static void untilItEnds(Thread thread) {
    while (thread.getState() != Thread.State.TERMINATED) {
      Math.random();
    }
  }

  static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        Math.random();
      }
    }
  }
}
