package dev.ringwise.store.kafka;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.store.KeyedStore;
import dev.ringwise.store.table.Growth;
import dev.ringwise.store.table.Table;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Begins each old partition's move when the group has passed that partition's fence, and says what
 * the partitions are waiting for.
 */
final class Growing implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);
  private static final long REPEAT_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final Connection connection;
  private final StoreSettings settings;

  /** These exist only while some partition is waiting at its fence. */
  private @Nullable Fences fences;

  private final Map<Growth, Map<TopicPartition, Long>> known = new HashMap<>();
  private Uuid input = Uuid.ZERO_UUID;
  private String said = "";
  private long saidAt;

  Growing(Connection connection) {
    this.connection = connection;
    settings = connection.settings;
  }

  /**
   * Throws if the store and the producers place keys differently. That is best known long before
   * the instant.
   */
  void checkAgreement(List<Table> tables) throws InterruptedException {
    for (Table table : tables) {
      connection.agreement.check(table);
    }
  }

  void beginMoves(List<Table> tables, Changelog.@Nullable Shape shape)
      throws InterruptedException, ExecutionException {
    if (shape == null || settings.steps.isEmpty()) {
      return;
    }
    Map<Growth, List<Table>> due = new HashMap<>();
    for (Table table : tables) {
      Growth next = table.chores.nextStep();
      if (next != null && table.chores.isFree() && isDue(next)) {
        due.computeIfAbsent(next, any -> new ArrayList<>()).add(table);
      }
    }
    if (due.isEmpty() || !shape.inputId.equals(input)) {
      close();
      input = shape.inputId;
    }
    for (Map.Entry<Growth, List<Table>> each : due.entrySet()) {
      begin(each.getKey(), each.getValue(), shape);
    }
    report(
        tables,
        due.values().stream()
            .flatMap(List::stream)
            .filter(table -> table.chores.isFree())
            .map(table -> settings.nameOf(table.partition))
            .sorted()
            .collect(Collectors.toList()));
  }

  @Override
  public void close() {
    known.clear();
    if (fences != null) {
      fences.close();
      fences = null;
    }
  }

  private boolean isDue(Growth growth) {
    return !Instant.now().isBefore(settings.stepOf(growth).at.plus(settings.wait));
  }

  private void begin(Growth growth, List<Table> tables, Changelog.Shape shape)
      throws InterruptedException, ExecutionException {
    GrowthStep step = settings.stepOf(growth);
    if (Math.min(shape.inputPartitions, shape.partitions) < step.to) {
      throw new KafkaException(
          "The step "
              + step
              + " is due, but no value moves until "
              + (shape.inputPartitions < step.to ? settings.topic : settings.changelog)
              + " has "
              + step.to
              + " partitions");
    }
    if (fences == null) {
      fences = new Fences(settings.all, settings.group, settings.wait);
    }
    Map<TopicPartition, Table> byPartition = new HashMap<>();
    tables.forEach(
        table -> byPartition.put(new TopicPartition(settings.topic, table.partition), table));
    byPartition
        .keySet()
        .retainAll(
            fences.passed(
                step,
                Set.copyOf(byPartition.keySet()),
                known.computeIfAbsent(growth, any -> new HashMap<>())));
    checkAgreement(List.copyOf(byPartition.values()));
    byPartition.forEach(
        (partition, table) -> {
          LOG.info(
              "Store {}: the keys that {} moves are leaving {}", settings.name, step, partition);
          table.chores.begin(growth);
        });
    if (!byPartition.isEmpty()) {
      warnIfUnread(step);
    }
  }

  private void warnIfUnread(GrowthStep step) throws InterruptedException {
    try {
      Set<Integer> assigned = connection.brokers.assigned(settings.topic);
      // A group that is rebalancing shows no assignments at all.
      if (!assigned.isEmpty() && !assigned.contains(step.to - 1)) {
        LOG.warn(
            "Store {}: no member reads {} yet, so the keys that move there wait. Kafka's consumer can take up to metadata.max.age.ms to find a new partition",
            settings.name,
            settings.nameOf(step.to - 1));
      }
    } catch (KafkaException e) {
      LOG.debug(
          "Store {}: could not tell whether the new partitions are being read", settings.name, e);
    }
  }

  private void report(List<Table> tables, List<String> atTheirFences) {
    List<String> waiting = StoreMetrics.waitingPartitions(settings, tables);
    List<String> parts = new ArrayList<>();
    if (!waiting.isEmpty()) {
      parts.add(
          waiting
              + " stay paused until their keys have come from "
              + StoreMetrics.waitingFor(settings, tables));
    }
    if (!atTheirFences.isEmpty()) {
      parts.add(
          "the keys of "
              + atTheirFences
              + " cannot leave until the group has committed the records from before the switch");
    }
    String news = String.join(", and ", parts);
    boolean isOverdue =
        !atTheirFences.isEmpty()
            || settings.terms.steps.stream()
                .anyMatch(
                    step ->
                        isDue(step)
                            && tables.stream()
                                .anyMatch(table -> step.adds(table.partition) && !table.mayFlow()));
    if (!news.equals(said)) {
      LOG.info(
          "Store {}: {}",
          settings.name,
          news.isEmpty() ? "no partition of this pod is waiting for a growth any more" : news);
    } else if (isOverdue && System.nanoTime() - saidAt > REPEAT_NANOS) {
      LOG.warn(
          "Store {}: {}. An idle partition with no commit needs one: have its owner commit its position",
          settings.name,
          news);
    } else if (isOverdue) {
      return;
    }
    said = news;
    saidAt = System.nanoTime();
  }
}
