import java.util.SplittableRandom;

/** Two threads that lock random pairs of accounts in order, so that the log cannot count their sections. */
public class Transfers {
  private static final Object[] ACCOUNTS = new Object[64];

  public static void main(String[] arguments) throws InterruptedException {
    int transfers = Integer.parseInt(arguments[0]);
    java.util.Arrays.setAll(ACCOUNTS, index -> new Object());
    Thread other = new Thread(() -> transfer(transfers / 2, new SplittableRandom(1)));
    other.start();
    transfer(transfers / 2, new SplittableRandom(2));
    other.join();
  }

  private static void transfer(int times, SplittableRandom random) {
    for (int time = 0; time < times; time++) {
      int lower = random.nextInt(ACCOUNTS.length - 1);
      int upper = random.nextInt(lower + 1, ACCOUNTS.length);
      synchronized (ACCOUNTS[lower]) {
        synchronized (ACCOUNTS[upper]) {
          Thread.onSpinWait();
        }
      }
    }
  }
}
