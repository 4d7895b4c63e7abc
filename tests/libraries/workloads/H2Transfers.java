import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Transactions that contend for rows of an in-memory database, a connection for each worker. */
public class H2Transfers {
  static final String URL = "jdbc:h2:mem:bank;LOCK_TIMEOUT=600000";
  static final int ACCOUNTS = 64;

  public static void main(String[] args) throws Exception {
    Connection[] connections = new Connection[Workers.COUNT];
    for (int worker = 0; worker < connections.length; worker++) {
      connections[worker] = DriverManager.getConnection(URL);
      connections[worker].setAutoCommit(false);
    }
    try (Connection admin = DriverManager.getConnection(URL); Statement statement = admin.createStatement()) {
      statement.execute("create table account(id int primary key, balance bigint)");
      statement.execute("insert into account select x, 1000 from system_range(0, " + (ACCOUNTS - 1) + ")");
      long rows = Workers.sum(Workers.size(args), item -> transfer(connections[item % Workers.COUNT], item));
      ResultSet result = statement.executeQuery("select sum(balance), sum(id * balance) from account");
      result.next();
      System.out.println("rows " + rows + ", total " + result.getLong(1) + ", checksum " + result.getLong(2));
    }
    for (Connection connection : connections) {
      connection.close();
    }
  }

  /** Takes the lower row first, so that the database has no deadlock of its own to break. */
  static long transfer(Connection connection, int item) throws SQLException {
    int from = item % (ACCOUNTS / 2);
    int to = ACCOUNTS / 2 + item / 3 % (ACCOUNTS / 2);
    long rows = add(connection, from, -(item % 10)) + add(connection, to, item % 10);
    connection.commit();
    return rows;
  }

  static int add(Connection connection, int account, int amount) throws SQLException {
    try (PreparedStatement update = connection.prepareStatement("update account set balance = balance + ? where id = ?")) {
      update.setInt(1, amount);
      update.setInt(2, account);
      return update.executeUpdate();
    }
  }
}
