package dev.ringwise.demo.recipes;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import javax.sql.DataSource;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** One partition's rows of the table {@code balances}, in memory. A record's value is an amount. */
public final class Balances {
  /** An owner that has been expelled cannot put an older balance back. */
  private static final String WRITE =
      """
      MERGE INTO balances b
      USING (VALUES (?, ?, ?, ?)) n (part, account, balance, last_offset)
      ON b.part = n.part AND b.account = n.account
      WHEN MATCHED AND b.last_offset < n.last_offset THEN
        UPDATE SET balance = n.balance, last_offset = n.last_offset
      WHEN NOT MATCHED THEN INSERT VALUES (n.part, n.account, n.balance, n.last_offset)
      """;

  final Map<String, Long> byAccount = new HashMap<>();
  long lastOffset = -1;

  /** Adds a record's amount to the balance of its key, unless the record is being read again. */
  public void add(ConsumerRecord<String, String> record, DataSource database) throws SQLException {
    if (record.offset() > lastOffset) {
      long balance = byAccount.getOrDefault(record.key(), 0L) + Long.parseLong(record.value());
      writeRow(database, record, balance);
      byAccount.put(record.key(), balance);
      lastOffset = record.offset();
    }
  }

  private static void writeRow(DataSource database, ConsumerRecord<String, ?> record, long balance)
      throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement write = connection.prepareStatement(WRITE)) {
      write.setInt(1, record.partition());
      write.setString(2, record.key());
      write.setLong(3, balance);
      write.setLong(4, record.offset());
      write.executeUpdate();
    }
  }
}
