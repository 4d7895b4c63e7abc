package java.stalemate;

import java.util.Map;

/** The native side, and the start of recording. */
final class Agent {
  private static int classesHandedOver;

  private Agent() {}

  /** Called once, on the main thread, before any class has hooks. */
  static void start(String plan, boolean stopWhenHung) {
    if (!plan.isEmpty()) {
      Replay.steering = new Steering(new Plan(plan));
    }
    Identities.of(Thread.currentThread()).notes().lineage = 1;
    Actor.current();
    ThreadGroup system = Thread.currentThread().getThreadGroup().getParent();
    Thread watchdog = new Thread(system, new Watchdog(stopWhenHung), "stalemate-watchdog", 0, false);
    watchdog.setDaemon(true);
    watchdog.start();
  }

  /** The classes that {@code java Main.java} has compiled in memory, or null if there are no new ones. */
  static synchronized Object[] classesInMemory(ClassLoader loader) {
    Object classes = Heap.reference(loader, Heap.offset(loader.getClass(), "sourceFileClasses"));
    if (!(classes instanceof Map<?, ?> byName) || byName.size() == classesHandedOver) {
      return null;
    }
    classesHandedOver = byName.size();
    return byName.values().toArray();
  }

  /** The address of {@code bytes} zeroed bytes of the log, or 0 when it is full. */
  static native long chunk(int stream, int bytes);

  /** The id of the current call stack at this anchor. */
  static native int place(int anchor);

  /** Tells the user of something that was not watched. */
  static native void note(String text);

  static native void nameClass(int id, String name);

  static native void nameThread(int id, String name, boolean daemon, long lineage);

  /** The leaves of a region, as {@link Path} reads them. */
  static native String leaves(int anchor);

  static native Thread[] platformThreads();

  static native Object contendedMonitor(Thread thread);

  /** In nanoseconds, or -1. */
  static native long cpuTime(Thread thread);

  /** Adds a thread to the next call of {@link #hung} or {@link #confirmed}. */
  static native void stuck(int thread, String frames, int lock, boolean reading, int holder);

  static native void hung();

  static native void confirmed();

  /** Says how far the replay has come, in case the JVM ends without another word. */
  static native void progress(int step);

  static native boolean timedOut();

  static native boolean recorderIsGone();

  /** Ends the process at once: its shutdown hooks could hang too. */
  static native void stop();
}
