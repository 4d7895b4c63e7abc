import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import org.slf4j.LoggerFactory;

/** Producers that keep filling the asynchronous appender's small queue. */
public class LogbackAsync {
  static class Tally extends AppenderBase<ILoggingEvent> {
    long events;
    long characters;

    @Override
    protected void append(ILoggingEvent event) {
      events++;
      characters += event.getFormattedMessage().length();
    }
  }

  public static void main(String[] args) throws Exception {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    Tally tally = new Tally();
    tally.setContext(context);
    tally.start();
    AsyncAppender async = new AsyncAppender();
    async.setContext(context);
    async.setQueueSize(16);
    async.setDiscardingThreshold(0);
    async.setMaxFlushTime(0);
    async.addAppender(tally);
    async.start();
    Logger logger = context.getLogger("orders");
    logger.addAppender(async);

    Workers.sum(Workers.size(args), item -> {
      logger.info("order {} shipped", item);
      return 1;
    });
    context.stop();
    System.out.println("events " + tally.events + ", characters " + tally.characters);
  }
}
