// The client waits for its retry outside the monitor, so the task in front of the retry can finish.
// expect: clean

import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

public class RetryBehindBlockedTaskFixed {
  private final ScheduledExecutorService scheduler = Executors.newSingleThreadScheduledExecutor();
  private int beats;

  void heartbeat() {
    pause("beat", 0);
    synchronized (this) {
      beats++;
    }
  }

  void send() throws Exception {
    Future<String> retry;
    synchronized (this) {
      retry = scheduler.schedule(() -> "sent", 10, TimeUnit.MILLISECONDS);
    }
    retry.get();
  }

  public static void main(String[] args) throws Exception {
    RetryBehindBlockedTaskFixed client = new RetryBehindBlockedTaskFixed();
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
