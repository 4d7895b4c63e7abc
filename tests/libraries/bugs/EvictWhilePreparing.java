import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import org.apache.commons.dbcp.PoolingConnection;
import org.apache.commons.pool.impl.GenericKeyedObjectPool;

/** DBCP-65: preparing a statement locks the connection and then its pool; the evictor locks them the other way. */
public class EvictWhilePreparing {
  public static void main(String[] args) throws Exception {
    GenericKeyedObjectPool statements = new GenericKeyedObjectPool(null);
    statements.setTestWhileIdle(true);
    PoolingConnection connection = new PoolingConnection(fake(Connection.class), statements);
    statements.setFactory(connection);
    connection.prepareStatement("select 1").close();

    new Turns().take("evictor", statements::evict).take("client", () -> connection.prepareStatement("select 2")).join();
    System.out.println("active " + statements.getNumActive());
  }

  /** A JDBC driver's object that does nothing. */
  static <T> T fake(Class<T> type) {
    InvocationHandler handler = (proxy, method, arguments) -> switch (method.getName()) {
      case "prepareStatement" -> fake(PreparedStatement.class);
      case "hashCode" -> System.identityHashCode(proxy);
      case "equals" -> proxy == arguments[0];
      case "isClosed" -> false;
      default -> null;
    };
    return type.cast(Proxy.newProxyInstance(EvictWhilePreparing.class.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
