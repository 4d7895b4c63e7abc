// A pipe, and then a list of listeners, keep two lock orders apart.
// expect: clean

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;

public class OrderedByPipeAndListeners {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static final List<Runnable> LISTENERS = new CopyOnWriteArrayList<>();

  public static void main(String[] args) throws Exception {
    java.io.PipedOutputStream out = new java.io.PipedOutputStream();
    java.io.PipedInputStream in = new java.io.PipedInputStream(out);
    new Thread(new FutureTask<>(() -> {
      nest(LEFT, RIGHT);
      out.write(1);
      out.close();
      return null;
    })).start();
    Thread.sleep(100);
    in.read();
    nest(RIGHT, LEFT);

    new Thread(() -> {
      nest(LEFT, RIGHT);
      LISTENERS.add(() -> nest(RIGHT, LEFT));
    }).start();
    Thread.sleep(100);
    LISTENERS.forEach(Runnable::run);
  }

  private static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        System.out.println("nested");
      }
    }
  }
}
