package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.filter.JavadocLikePackageFilter;
import japicmp.model.JApiClass;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Configurable;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Today's code beside the real jars of each earlier release. */
class ReleasesIT {
  /** The packages that docs/compatibility.md calls public. */
  private static final String PUBLIC =
      "dev\\.ringwise\\.(ring|placement|assignor|partitioner|broker|growth|streams|spring|store)\\.[^.]+";

  private static final int PARTITIONS = 24;
  private static final Cluster CLUSTER =
      Clusters.of(Map.of("a", PARTITIONS), List.of(), 1, Set.of());

  @TempDir private Path directory;

  @ParameterizedTest
  @MethodSource("dev.ringwise.demo.Releases#versions")
  void publicApi_stillHasAllThatAReleaseHad(String version) throws IOException {
    assertThat(breaks(Releases.jarsOf(version), Jvm.classpath("ringwise-.*\\.jar"))).isEmpty();
  }

  @Test
  void releasedJars_areJustThoseOfTheChecksums() throws IOException, NoSuchAlgorithmException {
    List<String> found = new ArrayList<>();
    for (String version : Releases.versions()) {
      for (Path jar : Releases.jarsOf(version)) {
        byte[] digest = MessageDigest.getInstance("SHA-256").digest(Files.readAllBytes(jar));
        found.add(HexFormat.of().formatHex(digest) + "  " + version + "/" + jar.getFileName());
      }
    }
    assertThat(found)
        .containsExactlyInAnyOrderElementsOf(Files.readAllLines(Path.of("../releases/SHA256SUMS")));
  }

  @Test
  void apiCheck_failsForAStepBack() throws IOException {
    assertThat(breaks(Jvm.classpath("ringwise-.*\\.jar"), Releases.jarsOf("0.3.0")))
        .anyMatch(found -> found.startsWith(Pod.class.getName()));
  }

  static Stream<Arguments> mixedGroups() throws IOException {
    return Releases.versions().stream()
        .flatMap(
            version ->
                Stream.of(true, false)
                    .flatMap(
                        cooperative ->
                            Stream.of(true, false)
                                .map(oldLeads -> Arguments.of(version, cooperative, oldLeads))));
  }

  @ParameterizedTest
  @MethodSource("mixedGroups")
  void oldAndNewMembers_shareAGroup_andMoveTheMinimum(
      String version, boolean cooperative, boolean oldLeads) throws Exception {
    ClassicGroup group = new ClassicGroup(cooperative, 0);
    for (int m = 0; m < 6; m++) {
      Map<TopicPartition, String> before = group.owners();
      group.join(member("app-" + m, (m % 2 == 0) == oldLeads ? version : null, cooperative, ""));
      group.settle(CLUSTER);
      assertThat(group.movedSince(before)).isEqualTo(PARTITIONS / (m + 1));
    }
    Map<TopicPartition, String> before = group.owners();
    group.leave("app-3");
    group.settle(CLUSTER);

    assertThat(group.movedSince(before)).isEqualTo(PARTITIONS / 6);
    assertThat(group.loads()).containsExactlyInAnyOrder(4, 5, 5, 5, 5);
    assertThat(group.takenWhileHeld).isZero();
  }

  /** Names that are no count leave the state files as the only way back. They came with 0.2.0. */
  @ParameterizedTest
  @CsvSource({
    "0.2.0, true",
    "0.2.0, false",
    "0.3.0, true",
    "0.3.0, false",
    "0.4.0, true",
    "0.4.0, false",
    "0.5.0, true",
    "0.5.0, false"
  })
  void upgradeByARoll_readsTheOldStateFiles_andIsExactUnderTheOldLeader(
      String version, boolean cooperative) throws Exception {
    ClassicGroup group = new ClassicGroup(cooperative, 0);
    List<String> names = List.of("ant", "bee", "cat", "dog", "eel");
    for (String name : names) {
      group.join(member(name, version, cooperative, directory.toString()));
      group.settle(CLUSTER);
    }
    Map<TopicPartition, String> before = group.owners();

    for (int m = names.size() - 1; m >= 0; m--) {
      group.leave(names.get(m));
      group.settle(CLUSTER);
      group.join(member(names.get(m), null, cooperative, directory.toString()));
      group.settle(CLUSTER);
      assertThat(group.owners()).as("after %s", names.get(m)).isEqualTo(before);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void besideAnOlderMember_handOversAreCold_andADrainEnds(boolean oldLeads) throws Exception {
    Object[] old = {"partition.assignment.strategy", List.of(Releases.assignorOf("0.3.0"))};
    try (Lane lane = TestBroker.busyLane(6);
        WarmMember leader =
            oldLeads
                ? new WarmMember(lane, "ant", false, old)
                : new WarmMember(lane, "ant", true)) {
      leader.awaitOwning(12);
      try (WarmMember other =
          oldLeads ? new WarmMember(lane, "bee", true) : new WarmMember(lane, "bee", false, old)) {
        other.awaitOwning(6);
        WarmMember fresh = oldLeads ? other : leader;

        assertThat(fresh.pod.drain()).succeedsWithin(Duration.ofSeconds(30));
        assertThat(fresh.starts).hasValue(0);
        assertThat(fresh.owned).hasSize(6);
      }
    }
  }

  /** Returns a member of a release, or of today's code for null. */
  private static Participant member(
      String name, String version, boolean cooperative, String stateDirectory) throws Exception {
    ConsumerPartitionAssignor assignor =
        version != null
            ? Releases.assignorOf(version).getConstructor().newInstance()
            : new ConsistentHashAssignor(
                new Host(name.hashCode(), Clock.systemUTC(), FileSystems.getDefault(), null));
    ((Configurable) assignor)
        .configure(
            Map.of(
                "group.id",
                "g",
                "ringwise.member.id",
                name,
                "ringwise.state.dir",
                stateDirectory,
                "partition.assignment.strategy",
                ConsistentHashAssignor.class.getName()
                    + (cooperative ? "" : "," + RangeAssignor.class.getName())));
    return new Participant(name, List.of("a"), assignor);
  }

  private static List<String> breaks(List<Path> before, List<Path> after) {
    JarArchiveComparatorOptions options = new JarArchiveComparatorOptions();
    options
        .getClassPathEntries()
        .addAll(Jvm.classpath("kafka.*").stream().map(Path::toString).toList());
    options.getIgnoreMissingClasses().setIgnoreAllMissingClasses(true);
    options.getFilters().getIncludes().add(new JavadocLikePackageFilter("dev.ringwise", false));
    List<JApiClass> compared =
        new JarArchiveComparator(options)
            .compare(archives(before), archives(after)).stream()
                .filter(
                    type ->
                        type.getFullyQualifiedName().matches(PUBLIC)
                            && type.getOldClass()
                                .filter(old -> Modifier.isPublic(old.getModifiers()))
                                .isPresent())
                .toList();
    assertThat(compared).as("public classes").hasSizeGreaterThan(10);
    List<String> found = new ArrayList<>();
    for (JApiClass type : compared) {
      if (!type.isBinaryCompatible() || !type.isSourceCompatible()) {
        found.add(
            type.getFullyQualifiedName()
                + " "
                + type.getCompatibilityChanges()
                + " "
                + Stream.of(type.getConstructors(), type.getMethods(), type.getFields())
                    .flatMap(List::stream)
                    .filter(part -> !part.isBinaryCompatible() || !part.isSourceCompatible())
                    .toList());
      }
    }
    return found;
  }

  private static List<JApiCmpArchive> archives(List<Path> jars) {
    return jars.stream().map(jar -> new JApiCmpArchive(jar.toFile(), "1")).toList();
  }
}
