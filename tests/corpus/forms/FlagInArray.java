// A lambda shares its flag in an array of one, and sets it without a notification.
// expect: deadlock communication

public class FlagInArray {
  public static void main(String[] args) throws InterruptedException {
    Object monitor = new Object();
    boolean[] ready = {false};
    new Thread(() -> {
      synchronized (monitor) {
        ready[0] = true;
      }
    }).start();
    Thread.sleep(200);
    synchronized (monitor) {
      while (!ready[0]) {
        monitor.wait(); // BLOCKED
      }
    }
  }
}
