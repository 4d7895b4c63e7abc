import java.io.FileOutputStream;

/** Two locks in both orders: racing, one thread strictly after the other, or under a gate. */
public class Inversion {
  public static void main(String[] arguments) throws Exception {
    if (System.getProperty("tally") != null) {
      try (FileOutputStream tally = new FileOutputStream(System.getProperty("tally"), true)) {
        tally.write('|');
      }
    }
    Object left = new Object();
    Object right = new Object();
    Object firstGate = new Object();
    Object secondGate = arguments[0].equals("gated") ? firstGate : new Object();
    Thread first = Turns.untilItRests(Turns.start("first", () -> pass(firstGate, left, right)));
    if (arguments[0].equals("in-turn")) {
      Turns.untilItEnds(first);
    }
    Turns.start("second", () -> pass(secondGate, right, left)).join();
    first.join();
  }

  private static void pass(Object gate, Object outer, Object inner) {
    synchronized (gate) {
      Turns.nest(outer, inner);
    }
  }
}
