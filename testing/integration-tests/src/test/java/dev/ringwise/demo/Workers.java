package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.GroupState;

/** A group of {@link FaultWorker}s, each in a process of its own. */
final class Workers implements AutoCloseable {
  final Map<String, Jvm> live = new TreeMap<>();
  final List<Jvm> everStarted = new ArrayList<>();
  final FaultLog log = new FaultLog(everStarted);
  final Admin admin;

  private final String bootstrap;
  final Protocol protocol;
  private final Path crashMarker;
  private final Map<String, Integer> topics = new HashMap<>();

  Workers(String bootstrap, Protocol protocol, Path crashMarker) {
    this.bootstrap = bootstrap;
    this.protocol = protocol;
    this.crashMarker = crashMarker;
    admin = Admin.create(Map.of("bootstrap.servers", bootstrap));
  }

  void create(String topic, int partitions, int replicas) {
    Lane.join(admin.createTopics(List.of(new NewTopic(topic, partitions, (short) replicas))).all());
    topics.put(topic, partitions);
  }

  void grow(String topic, int more) {
    Lane.join(
        admin
            .createPartitions(
                Map.of(topic, NewPartitions.increaseTo(topics.merge(topic, more, Integer::sum))))
            .all());
  }

  void delete(String topic) {
    Lane.join(admin.deleteTopics(List.of(topic)).all());
    topics.remove(topic);
  }

  void start(String name, String... settings) {
    String[] arguments =
        Stream.concat(
                Stream.of(bootstrap, protocol.name(), name, crashMarker.toString()),
                Stream.of(settings))
            .toArray(String[]::new);
    live.put(name, Jvm.main(Jvm.classpath(".*"), FaultWorker.class.getName(), arguments));
    everStarted.add(live.get(name));
  }

  /** Sends SIGKILL. */
  void kill(String name) {
    live.remove(name).close();
  }

  /**
   * Waits until all is owned once, evenly by those that do not stand by, and returns each worker's
   * partitions.
   */
  Map<String, Set<String>> settle(String... standingBy) {
    List<String> all = new ArrayList<>();
    topics.forEach(
        (topic, count) -> IntStream.range(0, count).forEach(p -> all.add(topic + "-" + p)));
    Map<String, Set<String>> owned = new TreeMap<>();
    Lane.waitFor("a balanced group")
        .pollInterval(Duration.ofMillis(200))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              ConsumerGroupDescription group =
                  Lane.join(admin.describeConsumerGroups(List.of(FaultsIT.GROUP)).all())
                      .get(FaultsIT.GROUP);
              assertThat(group.groupState()).isEqualTo(GroupState.STABLE);
              assertThat(group.members())
                  .map(MemberDescription::clientId)
                  .containsExactlyInAnyOrderElementsOf(live.keySet());
              live.forEach((name, worker) -> owned.put(name, Set.copyOf(FaultLog.ownedBy(worker))));
              assertThat(owned.values().stream().flatMap(Set::stream))
                  .containsExactlyInAnyOrderElementsOf(all);
              double share = (double) all.size() / (live.size() - standingBy.length);
              owned.forEach(
                  (name, partitions) ->
                      assertThat(
                              Math.abs(
                                  partitions.size()
                                      - (List.of(standingBy).contains(name) ? 0 : share)))
                          .isLessThan(1));
            });
    return owned;
  }

  void awaitEmptyGroup() {
    Lane.waitFor("an empty group")
        .until(
            () ->
                Lane.join(admin.describeConsumerGroups(List.of(FaultsIT.GROUP)).all())
                    .get(FaultsIT.GROUP)
                    .members()
                    .isEmpty());
  }

  @Override
  public void close() {
    everStarted.forEach(Jvm::close);
    everStarted.stream()
        .flatMap(worker -> worker.lines().stream())
        .filter(line -> line.startsWith("reopened "))
        .forEach(System.out::println);
    // The last of each worker's own log, for when the group does not settle.
    live.forEach(
        (name, worker) -> {
          List<String> lines =
              worker.lines().stream().filter(line -> !line.startsWith("record ")).toList();
          lines
              .subList(Math.max(0, lines.size() - 25), lines.size())
              .forEach(line -> System.err.println(name + ": " + line));
        });
    admin.close(Duration.ZERO);
  }
}
