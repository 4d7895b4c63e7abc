import java.util.HashSet;
import java.util.Set;

/** Waits for a reply under a guard that cannot be read, holding a lock that the replier needs. */
public class UnreadGuard {
  private static final Object SESSION = new Object();
  private static final Set<String> REPLIES = new HashSet<>();

  public static void main(String[] arguments) throws InterruptedException {
    Turns.untilItRests(Turns.start("replier", UnreadGuard::reply));
    synchronized (SESSION) {
      synchronized (REPLIES) {
        while (!REPLIES.contains("hello")) {
          REPLIES.wait();
        }
      }
    }
  }

  private static void reply() {
    synchronized (SESSION) {
      synchronized (REPLIES) {
        REPLIES.add("hello");
        REPLIES.notifyAll();
      }
    }
  }
}
