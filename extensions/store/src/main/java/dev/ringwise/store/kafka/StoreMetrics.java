package dev.ringwise.store.kafka;

import dev.ringwise.settings.jmx.Beans;
import dev.ringwise.store.table.Table;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** What a store shows in JMX while the pod has a table of it. */
final class StoreMetrics implements StoreMXBean {
  private static final AtomicInteger IDS = new AtomicInteger();

  private final StoreSettings settings;
  private final Supplier<List<Table>> owned;
  private final Supplier<List<Table>> all;
  private final Problems problems;

  StoreMetrics(
      StoreSettings settings,
      Supplier<List<Table>> owned,
      Supplier<List<Table>> all,
      Problems problems) {
    this.settings = settings;
    this.owned = owned;
    this.all = all;
    this.problems = problems;
  }

  static List<String> waitingPartitions(StoreSettings settings, List<Table> tables) {
    return named(
        settings, tables.stream().filter(table -> !table.mayFlow()).map(table -> table.partition));
  }

  static List<String> waitingFor(StoreSettings settings, List<Table> tables) {
    return named(settings, tables.stream().flatMap(table -> table.awaited().stream()));
  }

  @Nullable ObjectName register() {
    return Beans.register(
        this,
        "type=store,group="
            + ObjectName.quote(settings.group)
            + ",name="
            + ObjectName.quote(settings.name)
            + ",id="
            + IDS.incrementAndGet());
  }

  @Override
  public long getKeys() {
    return owned.get().stream().mapToLong(Table::keys).sum();
  }

  @Override
  public long getBytes() {
    return owned.get().stream().mapToLong(Table::bytes).sum();
  }

  @Override
  public long getBytesInMemory() {
    return all.get().stream().mapToLong(Table::bytes).sum();
  }

  @Override
  public long getSkippedRecords() {
    return settings.terms.skipped.sum();
  }

  @Override
  public long getStrayRecords() {
    return settings.terms.strays.sum();
  }

  @Override
  public long getRepairs() {
    return settings.terms.repairs.sum();
  }

  @Override
  public long getMovedKeys() {
    return settings.terms.moved.sum();
  }

  @Override
  public long getWriteWaitMillis() {
    return TimeUnit.NANOSECONDS.toMillis(settings.terms.waitedNanos.sum());
  }

  @Override
  public List<String> getWaitingPartitions() {
    return waitingPartitions(settings, owned.get());
  }

  @Override
  public List<String> getWaitingFor() {
    return waitingFor(settings, owned.get());
  }

  @Override
  public List<String> getProblems() {
    return problems.all();
  }

  private static List<String> named(StoreSettings settings, Stream<Integer> partitions) {
    return partitions.distinct().sorted().map(settings::nameOf).collect(Collectors.toList());
  }
}
