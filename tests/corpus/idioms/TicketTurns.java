// Threads draw tickets and wait until theirs is served, which keeps two lock orders apart.
// expect: clean

public class TicketTurns {
  private static final Object LEFT = new Object();
  private static final Object RIGHT = new Object();
  private static int updates;
  private int nextTicket;
  private int serving;

  synchronized void enter() throws InterruptedException {
    int ticket = nextTicket++;
    while (serving != ticket) {
      wait();
    }
  }

  synchronized void leave() {
    serving++;
    notifyAll();
  }

  public static void main(String[] args) throws Exception {
    TicketTurns turns = new TicketTurns();
    Thread other = spawn("other", () -> {
      turns.enter();
      nest(LEFT, RIGHT);
      turns.leave();
    });
    turns.enter();
    nest(RIGHT, LEFT);
    turns.leave();
    other.join();
  }

  private static void nest(Object outer, Object inner) {
    synchronized (outer) {
      synchronized (inner) {
        updates++;
      }
    }
  }

  private interface Task {
    void run() throws Exception;
  }

  private static Thread spawn(String name, Task task) {
    Thread thread = new Thread(() -> {
      try {
        task.run();
      } catch (Exception e) {
        throw new IllegalStateException(e);
      }
    }, name);
    thread.start();
    return thread;
  }
}
