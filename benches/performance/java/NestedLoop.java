/** Two threads do nothing but take two nested monitors: the same two, or two of their own. Four events a round. */
public class NestedLoop {
  static final class Counter {
    long count;
  }

  public static void main(String[] arguments) throws InterruptedException {
    long rounds = Long.parseLong(arguments[1]);
    Counter[] locks = {new Counter(), new Counter(), new Counter(), new Counter()};
    int second = arguments[0].equals("shared") ? 0 : 2;
    Thread other = new Thread(() -> spin(locks[second], locks[second + 1], rounds));
    other.start();
    spin(locks[0], locks[1], rounds);
    other.join();
    System.out.println(locks[1].count + locks[3].count);
  }

  private static void spin(Counter outer, Counter inner, long rounds) {
    for (long round = 0; round < rounds; round++) {
      synchronized (outer) {
        synchronized (inner) {
          inner.count++;
        }
      }
    }
  }
}
