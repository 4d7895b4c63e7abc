// A join waits on the thread's monitor, so holding that monitor does not shut the thread out.
// expect: clean

public class JoinOnOwnMonitor {
  private static final class Worker extends Thread {
    @Override
    public synchronized void run() {
      System.out.println("working");
    }

    synchronized void finish() throws InterruptedException {
      join();
    }
  }

  public static void main(String[] args) throws InterruptedException {
    Worker worker = new Worker();
    worker.start();
    Thread.sleep(100);
    worker.finish();
  }
}
