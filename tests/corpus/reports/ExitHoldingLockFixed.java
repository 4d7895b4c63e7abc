// The lock is let go before System.exit, so the shutdown hook gets it.
// expect: clean

public class ExitHoldingLockFixed {
  private static final Object STORE = new Object();
  private static boolean dirty;

  private static void flush() {
    synchronized (STORE) {
      dirty = false;
    }
  }

  public static void main(String[] args) throws Exception {
    Runtime.getRuntime().addShutdownHook(new Thread(ExitHoldingLockFixed::flush, "flush"));
    synchronized (STORE) {
      dirty = true;
    }
    System.exit(0);
  }
}
