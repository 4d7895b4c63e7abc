package java.stalemate;

/** The stand-ins that a JDK needs in order to start, without any recording. */
public final class Waits {
  public static void waitOn(Object lock, int anchor) throws InterruptedException {
    lock.wait();
  }

  public static void waitOn(Object lock, long millis, int anchor) throws InterruptedException {
    lock.wait(millis);
  }

  public static void notifyOn(Object lock, int anchor) {
    lock.notify();
  }

  public static void notifyAllOn(Object lock, int anchor) {
    lock.notifyAll();
  }
}
