// Workers count themselves off in an array of one, and the last of them notifies.
// expect: clean

public class CounterInArray {
  public static void main(String[] args) throws InterruptedException {
    Object monitor = new Object();
    int[] running = {3};
    for (int worker = 0; worker < 3; worker++) {
      new Thread(() -> {
        synchronized (monitor) {
          running[0]--;
          if (running[0] == 0) {
            monitor.notify();
          }
        }
      }).start();
    }
    synchronized (monitor) {
      while (running[0] > 0) {
        monitor.wait();
      }
    }
  }
}
