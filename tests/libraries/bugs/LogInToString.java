import java.io.StringWriter;
import org.apache.log4j.Logger;
import org.apache.log4j.SimpleLayout;
import org.apache.log4j.WriterAppender;

/** log4j bug 41214: a message is rendered under the appender's lock, and its toString takes another logger's. */
public class LogInToString {
  static final Logger ORDERS = Logger.getLogger("orders");
  static final Logger AUDIT = Logger.getLogger("audit");

  static class Order {
    @Override
    public String toString() {
      AUDIT.info("order shown");
      return "order";
    }
  }

  public static void main(String[] args) throws Exception {
    StringWriter log = new StringWriter();
    WriterAppender shared = new WriterAppender(new SimpleLayout(), log);
    ORDERS.addAppender(shared);
    AUDIT.addAppender(shared);

    new Turns().take("clerk", () -> ORDERS.info(new Order())).take("auditor", () -> AUDIT.info("checked")).join();
    System.out.println("logged " + log.toString().contains("checked"));
  }
}
