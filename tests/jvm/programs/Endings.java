import java.lang.reflect.Field;
import java.util.concurrent.CountDownLatch;

/** Shows an inversion, and then ends abruptly while other threads hold and await things. */
public class Endings {
  public static void main(String[] arguments) throws Exception {
    Object left = new Object();
    Object right = new Object();
    Turns.untilItEnds(Turns.start("first", () -> Turns.nest(left, right)));
    Turns.untilItEnds(Turns.start("second", () -> Turns.nest(right, left)));
    CountDownLatch later = new CountDownLatch(1);
    Turns.untilItRests(Turns.start("waiting", () -> await(later)));
    switch (arguments[0]) {
      case "exit" -> System.exit(0);
      case "halt" -> Runtime.getRuntime().halt(0);
      case "crash" -> crash();
      default -> {
        System.out.println(ProcessHandle.current().pid());
        Thread.sleep(600_000);
      }
    }
    later.countDown();
  }

  private static void await(CountDownLatch latch) {
    synchronized (latch) {
      try {
        latch.await();
      } catch (InterruptedException interrupted) {
        throw new IllegalStateException(interrupted);
      }
    }
  }

  private static void crash() throws Exception {
    Class<?> type = Class.forName("sun.misc.Unsafe");
    Field instance = type.getDeclaredField("theUnsafe");
    instance.setAccessible(true);
    type.getMethod("freeMemory", long.class).invoke(instance.get(null), 8L);
  }
}
