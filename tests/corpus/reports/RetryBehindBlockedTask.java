// A client waits under its monitor for a retry, which is queued on the only scheduler thread behind a task that needs that monitor.
// expect: deadlock mixed
// hang-with: -Dbeat=600

import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

public class RetryBehindBlockedTask {
  private final ScheduledExecutorService scheduler = Executors.newSingleThreadScheduledExecutor();
  private int beats;

  void heartbeat() {
    pause("beat", 0);
    synchronized (this) { // BLOCKED
      beats++;
    }
  }

  void send() throws Exception {
    Future<String> retry;
    synchronized (this) {
      retry = scheduler.schedule(() -> "sent", 10, TimeUnit.MILLISECONDS);
      retry.get(); // BLOCKED
    }
  }

  public static void main(String[] args) throws Exception {
    RetryBehindBlockedTask client = new RetryBehindBlockedTask();
    client.scheduler.schedule(client::heartbeat, 0, TimeUnit.MILLISECONDS);
    pause("send", 300);
    client.send();
    client.scheduler.shutdown();
  }

  private static void pause(String name, long defaultMillis) {
    try {
      Thread.sleep(Long.getLong(name, defaultMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
