package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;
import static org.awaitility.Awaitility.await;

import dev.ringwise.cli.common.Failure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.GroupNotEmptyException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.awaitility.core.ConditionFactory;
import org.awaitility.core.ConditionTimeoutException;
import org.jspecify.annotations.Nullable;

/** A producer and a consumer group under traffic, on topics that it creates and later deletes. */
final class Lane implements AutoCloseable {
  final String group;
  final Ledger ledger = new Ledger();

  /** Counts by full name. */
  private final Map<String, Integer> topics = new TreeMap<>();

  final Map<String, Object> connection;
  private final Admin admin;
  private final Map<String, DemoConsumer> members = new ConcurrentSkipListMap<>();
  private final List<String> created = new ArrayList<>();
  private final List<String> changelogs = new ArrayList<>();
  private final AtomicLong sent = new AtomicLong();
  private @Nullable Path stateDirectory;
  private @Nullable DemoProducer producer;
  private volatile boolean closed;

  /** The group and every topic get a name that starts with {@code name} and is new. */
  Lane(Map<String, Object> connection, String name) {
    this.connection = connection;
    group = name + "-" + UUID.randomUUID().toString().substring(0, 8);
    admin = Admin.create(connection);
  }

  String topic(String name) {
    return group + "-" + name;
  }

  void createTopic(String name, int partitions) {
    createTopic(name, partitions, Map.of());
  }

  /** Has the lane delete the changelog of one of its group's stores, if the store makes one. */
  synchronized void expectStore(String name) {
    changelogs.add(topic(name + "-changelog"));
  }

  synchronized void createTopic(String name, int partitions, Map<String, String> configs) {
    checkOpen();
    join(
        admin
            .createTopics(
                List.of(
                    new NewTopic(topic(name), Optional.of(partitions), Optional.empty())
                        .configs(configs)))
            .all());
    created.add(topic(name));
    topics.put(topic(name), partitions);
  }

  /** Starts a producer to all the topics, in place of any that is running. */
  synchronized DemoProducer produce(Map<String, ?> settings, int perSecond, int keys) {
    checkOpen();
    stopProducing();
    producer =
        new DemoProducer(with(settings), List.copyOf(topics.keySet()), sent, ledger)
            .run(perSecond, keys);
    return producer;
  }

  /** Starts a static member, or restarts one in place, and does not wait for it. */
  synchronized void start(String name, Map<String, ?> settings) {
    checkOpen();
    Map<String, Object> all =
        with(Map.of("group.id", group, "group.instance.id", name, "client.id", group + "-" + name));
    all.putAll(settings);
    DemoConsumer running = members.remove(name);
    if (running != null) {
      running.closeInPlace();
    }
    members.put(name, new DemoConsumer(all, List.copyOf(topics.keySet()), ledger));
  }

  /** Makes a member leave the group, as one does that is away for longer than its session. */
  synchronized void stop(String name) {
    checkOpen();
    requireNonNull(members.remove(name), name).close();
  }

  DemoConsumer member(String name) {
    return requireNonNull(members.get(name), name);
  }

  /** Returns a directory that lasts as long as the lane. */
  synchronized Path stateDirectory() {
    try {
      stateDirectory =
          stateDirectory == null ? Files.createTempDirectory("ringwise-state-") : stateDirectory;
      return stateDirectory;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  List<String> members() {
    return List.copyOf(members.keySet());
  }

  /** Adds partitions, and waits until the producer knows of them. */
  void grow(String name, int partitions) {
    join(admin.createPartitions(Map.of(topic(name), NewPartitions.increaseTo(partitions))).all());
    topics.put(topic(name), partitions);
    waitFor("the new partitions")
        .until(() -> producer == null || producer.partitions(topic(name)) == partitions);
  }

  /** Waits until the members and the broker agree that all is assigned, and returns the owners. */
  Map<TopicPartition, String> settle() {
    int partitions = topics.values().stream().mapToInt(count -> count).sum();
    return waitFor("group " + group + " to settle")
        .until(this::agreedOwners, owners -> owners.size() == partitions);
  }

  /** Stops the producer, gives the members time to catch up, and returns the records lost. */
  long drain() {
    stopProducing();
    try {
      waitFor("the last records").atMost(Duration.ofSeconds(30)).until(() -> ledger.missing() == 0);
      return 0;
    } catch (ConditionTimeoutException e) {
      return ledger.missing();
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    List<Runnable> steps = new ArrayList<>();
    steps.add(this::stopProducing);
    members.values().forEach(member -> steps.add(member::close));
    steps.add(() -> join(admin.deleteTopics(created).all()));
    changelogs.forEach(changelog -> steps.add(() -> deleteIfItExists(changelog)));
    steps.add(this::deleteGroup);
    Optional.ofNullable(stateDirectory)
        .ifPresent(directory -> steps.add(() -> LocalBroker.delete(directory)));
    steps.add(() -> admin.close(Duration.ZERO));
    RuntimeException first = null;
    for (Runnable step : steps) {
      try {
        step.run();
      } catch (RuntimeException e) {
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }

  /** Does the same to each item on a thread of its own, and waits for all. */
  static <T> void inParallel(List<T> items, Consumer<T> action) {
    items.stream()
        .map(
            item ->
                CompletableFuture.runAsync(
                    () -> action.accept(item), task -> new Thread(task, "lane").start()))
        .toList()
        .forEach(CompletableFuture::join);
  }

  static <T> T join(KafkaFuture<T> future) {
    return future.toCompletionStage().toCompletableFuture().join();
  }

  static ConditionFactory waitFor(String what) {
    return await(what)
        .dontCatchUncaughtExceptions()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(50))
        .atMost(Duration.ofSeconds(90));
  }

  /** Returns nothing while the group is still changing. */
  private Map<TopicPartition, String> agreedOwners() {
    checkOpen();
    Map<String, Set<TopicPartition>> claimed = new HashMap<>();
    members.forEach((name, member) -> claimed.put(name, member.owned()));
    if (claimed.values().stream().anyMatch(Set::isEmpty)) {
      return Map.of();
    }
    ConsumerGroupDescription described =
        requireNonNull(join(admin.describeConsumerGroups(List.of(group)).all()).get(group));
    Set<Set<TopicPartition>> assigned =
        described.members().stream()
            .map(member -> member.assignment().topicPartitions())
            .collect(Collectors.toSet());
    Map<TopicPartition, String> owners = new HashMap<>();
    if (described.groupState() == GroupState.STABLE
        && assigned.equals(Set.copyOf(claimed.values()))) {
      claimed.forEach((name, owned) -> owned.forEach(partition -> owners.put(partition, name)));
    }
    return owners;
  }

  private void deleteIfItExists(String topic) {
    try {
      join(admin.deleteTopics(List.of(topic)).all());
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
        throw e;
      }
    }
  }

  private void deleteGroup() {
    if (join(admin.listGroups().all()).stream()
        .anyMatch(listed -> listed.groupId().equals(group))) {
      waitFor("group " + group + " to empty")
          .atMost(Duration.ofSeconds(15))
          .ignoreExceptionsMatching(e -> e.getCause() instanceof GroupNotEmptyException)
          .untilAsserted(() -> join(admin.deleteConsumerGroups(List.of(group)).all()));
    }
  }

  synchronized void stopProducing() {
    DemoProducer running = producer;
    producer = null;
    if (running != null) {
      running.close();
      running.check();
    }
  }

  private void checkOpen() {
    if (closed) {
      throw new Failure("Interrupted");
    }
  }

  private Map<String, Object> with(Map<String, ?> settings) {
    Map<String, Object> all = new HashMap<>(connection);
    all.putAll(settings);
    return all;
  }
}
