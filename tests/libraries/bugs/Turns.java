import java.util.ArrayList;
import java.util.List;

/**
 * Starts each thread when the one before has ended or waits, or has had ten seconds. No ordinary load makes two of
 * them overlap; but nothing synchronizes them, so they can.
 */
final class Turns {
  interface Work {
    void run() throws Exception;
  }

  private final List<Thread> threads = new ArrayList<>();

  Turns take(String name, Work work) throws InterruptedException {
    Thread thread = new Thread(() -> perform(work), name);
    threads.add(thread);
    thread.start();
    int naps = 0;
    do {
      Thread.sleep(50);
    } while (isBusy(thread.getState()) && ++naps < 200);
    return this;
  }

  void join() throws InterruptedException {
    for (Thread thread : threads) {
      thread.join();
    }
  }

  private static boolean isBusy(Thread.State state) {
    return state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED;
  }

  private static void perform(Work work) {
    try {
      work.run();
    } catch (Exception failure) {
      failure.printStackTrace();
      Runtime.getRuntime().halt(1);
    }
  }
}
