/** Orders threads by their states, which the recorder does not see. */
final class Turns {
  private Turns() {}

  static Thread start(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.start();
    return thread;
  }

  /** Until the thread has ended or waits. A replay that holds it back thereby lets the caller go on. */
  static Thread untilItRests(Thread thread) {
    for (Thread.State state = thread.getState();
        state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED;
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
