import org.apache.log4j.AsyncAppender;
import org.apache.log4j.Logger;
import org.apache.log4j.varia.NullAppender;

/**
 * log4j bug 38137: the dispatcher notifies only if the buffer was full, so a producer that began to wait before the
 * buffer was enlarged is never woken.
 */
public class ResizeAsyncAppender {
  public static void main(String[] args) throws Exception {
    AsyncAppender appender = new AsyncAppender();
    appender.addAppender(new NullAppender());
    appender.setBufferSize(1);
    Logger logger = Logger.getLogger("orders");
    logger.addAppender(appender);

    Turns turns = new Turns();
    turns.take("administrator", () -> appender.setBufferSize(10));
    turns.take("producer", () -> {
      logger.info("first");
      logger.info("second");
    });
    turns.join();
    appender.close();
    System.out.println("closed");
  }
}
