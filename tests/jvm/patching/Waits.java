package java.stalemate;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;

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

  public static void await(Condition condition, int anchor) throws InterruptedException {
    condition.await();
  }

  public static boolean await(Condition condition, long time, TimeUnit unit, int anchor) throws InterruptedException {
    return condition.await(time, unit);
  }

  public static void signalAll(Condition condition, int anchor) {
    condition.signalAll();
  }
}
