/** One thread repeats a section many times, and only its last round can meet the other thread. */
public class LateInversion {
  private static final int ROUNDS = 300_000;

  public static void main(String[] arguments) throws InterruptedException {
    Object left = new Object();
    Object right = new Object();
    for (int round = 0; round < ROUNDS; round++) {
      Turns.nest(left, right);
    }
    Thread other = Turns.untilItRests(Turns.start("other", () -> Turns.nest(right, left)));
    Turns.nest(left, right);
    other.join();
  }
}
