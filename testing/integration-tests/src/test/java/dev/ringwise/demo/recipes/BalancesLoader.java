package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.StateLoader;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.apache.kafka.common.TopicPartition;

/** Loads {@link Balances}. It reads rows in order, so a read that fails part way skips none. */
public record BalancesLoader(DataSource database) implements StateLoader<Balances> {
  private static final String NEWER_ROWS =
      "SELECT * FROM balances WHERE part = ? AND last_offset > ? ORDER BY last_offset";

  @Override
  public Balances load(TopicPartition partition) throws SQLException {
    Balances balances = new Balances();
    catchUp(partition, balances);
    return balances;
  }

  @Override
  public void catchUp(TopicPartition partition, Balances balances) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement query = connection.prepareStatement(NEWER_ROWS)) {
      query.setQueryTimeout(60);
      query.setInt(1, partition.partition());
      query.setLong(2, balances.lastOffset);
      ResultSet rows = query.executeQuery();
      while (rows.next()) {
        balances.byAccount.put(rows.getString("account"), rows.getLong("balance"));
        balances.lastOffset = rows.getLong("last_offset");
      }
    }
  }
}
