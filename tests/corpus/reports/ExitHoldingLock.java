// System.exit is called under a lock that a shutdown hook needs, so every run hangs.
// expect: deadlock mixed

public class ExitHoldingLock {
  private static final Object STORE = new Object();
  private static boolean dirty;

  private static void flush() {
    synchronized (STORE) { // BLOCKED
      dirty = false;
    }
  }

  public static void main(String[] args) throws Exception {
    Runtime.getRuntime().addShutdownHook(new Thread(ExitHoldingLock::flush, "flush"));
    synchronized (STORE) {
      dirty = true;
      System.exit(0); // BLOCKED
    }
  }
}
