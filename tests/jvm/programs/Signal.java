/** A notification that can come too early; in the safe mode it is repeated until the waiter has ended. */
public class Signal {
  private static final Object BELL = new Object();

  public static void main(String[] arguments) throws Exception {
    Thread waiter = Turns.untilItRests(Turns.start("waiter", Signal::listen));
    ring();
    while (arguments[0].equals("safe") && !waiter.getState().name().equals("TERMINATED")) {
      ring();
      Thread.sleep(20);
    }
    waiter.join();
  }

  private static void ring() {
    synchronized (BELL) {
      BELL.notify();
    }
  }

  private static void listen() {
    synchronized (BELL) {
      try {
        BELL.wait();
      } catch (InterruptedException interrupted) {
        throw new IllegalStateException(interrupted);
      }
    }
  }
}
