import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;

/** More workers than pooled connections. */
public class HikariQueries {
  public static void main(String[] args) throws Exception {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl("jdbc:h2:mem:queries");
    config.setMaximumPoolSize(Workers.COUNT / 2);
    config.setConnectionTimeout(600_000);
    try (HikariDataSource source = new HikariDataSource(config)) {
      System.out.println("sum " + Workers.sum(Workers.size(args), item -> triple(source, item)));
    }
  }

  static long triple(HikariDataSource source, int item) throws SQLException {
    try (Connection connection = source.getConnection();
        PreparedStatement query = connection.prepareStatement("select 3 * cast(? as bigint)")) {
      query.setInt(1, item);
      ResultSet result = query.executeQuery();
      result.next();
      return result.getLong(1);
    }
  }
}
