import java.util.concurrent.Semaphore;
import org.apache.log4j.AsyncAppender;
import org.apache.log4j.Logger;
import org.apache.log4j.spi.LoggingEvent;
import org.apache.log4j.varia.NullAppender;

/**
 * log4j bug 38137: the dispatcher notifies only if the buffer was full, so a producer that began to wait before the
 * buffer was enlarged is never woken.
 */
public class ResizeAsyncAppender {
  /** Stands for a slow disk or network. */
  static class SlowAppender extends NullAppender {
    final Semaphore ready = new Semaphore(0);

    @Override
    public void doAppend(LoggingEvent event) {
      ready.acquireUninterruptibly();
    }
  }

  public static void main(String[] args) throws Exception {
    SlowAppender slow = new SlowAppender();
    AsyncAppender appender = new AsyncAppender();
    appender.addAppender(slow);
    appender.setBufferSize(1);
    Logger logger = Logger.getLogger("orders");
    logger.addAppender(appender);
    logger.info("occupies the dispatcher");
    logger.info("fills the buffer");

    Turns turns = new Turns();
    turns.take("administrator", () -> appender.setBufferSize(10));
    turns.take("producer", () -> logger.info("needs room"));
    slow.ready.release(3);
    turns.join();
    appender.close();
    System.out.println("closed");
  }
}
