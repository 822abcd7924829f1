package dev.ringwise.benchmarks.store;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import java.util.function.BiConsumer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StoreQueryParameters;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.QueryableStoreTypes;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * Counts in Kafka Streams, with {@code exactly_once_v2} and a store in memory. Its record cache and
 * commit interval are the defaults, which are 10 MB and 100 ms.
 */
final class StreamsCounter implements Counter {
  private static final String STORE = "counts";

  private final Path directory;
  private final KafkaStreams streams;
  private volatile @Nullable Throwable failure;

  StreamsCounter(Input input, String bootstrap, String group, Runnable onRecord)
      throws IOException {
    directory = Files.createTempDirectory("ringwise-streams-");
    Properties settings = new Properties();
    settings.put("bootstrap.servers", bootstrap);
    settings.put("application.id", group);
    settings.put("processing.guarantee", "exactly_once_v2");
    settings.put("max.poll.records", RECORDS_A_POLL);
    settings.put("state.dir", directory.toString());
    StreamsBuilder builder = new StreamsBuilder();
    builder.stream(input.topic, Consumed.with(Serdes.String(), Serdes.String()))
        .peek((key, value) -> onRecord.run())
        .groupByKey()
        .count(Materialized.as(Stores.inMemoryKeyValueStore(STORE)));
    streams = new KafkaStreams(builder.build(), settings);
    streams.setUncaughtExceptionHandler(
        thrown -> {
          failure = thrown;
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    streams.start();
  }

  @Override
  public boolean isReady() {
    if (failure != null) {
      throw new IllegalStateException("Kafka Streams has failed", failure);
    }
    return streams.state() == KafkaStreams.State.RUNNING;
  }

  @Override
  public void forEach(BiConsumer<String, Long> action) {
    try (KeyValueIterator<String, Long> all =
        streams
            .store(
                StoreQueryParameters.fromNameAndType(
                    STORE, QueryableStoreTypes.<String, Long>keyValueStore()))
            .all()) {
      all.forEachRemaining(each -> action.accept(each.key, each.value));
    }
  }

  @Override
  public void close() {
    streams.close(
        CloseOptions.groupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
    try {
      Utils.delete(directory.toFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
