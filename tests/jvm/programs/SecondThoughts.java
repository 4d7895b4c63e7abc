/** The inversion that a plain run shows cannot happen. Trying it leads down a branch with one that can. */
public class SecondThoughts {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static final Object JOURNAL = new Object();

  public static void main(String[] arguments) throws Exception {
    Thread first = Turns.untilItRests(Turns.start("first", () -> Turns.nest(LEFT, RIGHT)));
    if (first.getState() == Thread.State.TERMINATED) {
      Turns.start("second", () -> Turns.nest(RIGHT, LEFT)).join();
    } else {
      Object entry = new Object();
      Thread writer = Turns.untilItRests(Turns.start("writer", () -> note(JOURNAL, entry)));
      Turns.start("reader", () -> note(entry, JOURNAL)).join();
      writer.join();
    }
    first.join();
  }

  private static void note(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        Math.random();
      }
    }
  }
}
