package dev.ringwise.assignor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.placement.Memory;
import dev.ringwise.ring.SectorRing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StateFileTest {
  /**
   * The stored format, typed out from this package's package-info, less its checksum. It must
   * always be readable.
   */
  private static final String VERSION_1 =
      "524e4753"
          + "01"
          + "00000001"
          + "67"
          + "00000001"
          + "77"
          + "01"
          + "00000001"
          + "61"
          + "00"
          + "00"
          + "02"
          + "00000009"
          + "00000009"
          + "01"
          + "00000009"
          + "7fffffff"
          + "01"
          + "00"
          + "02"
          + "00"
          + "c801";

  private static final Map<String, int[]> HELD = Map.of("a", new int[] {0, 200});
  private static final StateFile.Saved SAVED =
      new StateFile.Saved(List.of("a"), Memory.NONE.after(9, HELD), 7, false);

  private final List<String> warnings = new ArrayList<>();
  private final Random random = new Random(1);
  @TempDir private Path directory;

  @Test
  void save_writesVersion3_andLoadReadsEarlierVersions() throws IOException {
    file("g", "w").save(SAVED);
    assertThat(files())
        .singleElement()
        .satisfies(
            file -> {
              assertThat(file)
                  .hasFileName(
                      "g_w-" + HexFormat.of().toHexDigits(SectorRing.hash("1:gw")) + ".0.state");
              assertThat(HexFormat.of().formatHex(Files.readAllBytes(file)))
                  .isEqualTo(
                      withChecksum(VERSION_1.replaceFirst("5301", "5303") + "0000000000000007"));
            });
    assertThat(file("g", "w").load(Set.of("a")).writtenAt).isEqualTo(7);
    Path old = Files.write(files().get(0), HexFormat.of().parseHex(withChecksum(VERSION_1)));
    Host restarted = new Host(1, Clock.systemUTC(), directory.getFileSystem(), null);
    StateFile.Saved saved =
        new StateFile(restarted, directory, "g", "w", warnings::add).load(Set.of("a"));
    assertThat(saved.memory.holdsExactly(HELD)).isTrue();
    assertThat(saved.writtenAt).isEqualTo(Files.getLastModifiedTime(old).toMillis());
    assertThat(warnings).isEmpty();
  }

  private static String withChecksum(String hex) {
    CRC32 crc = new CRC32();
    crc.update(HexFormat.of().parseHex(hex));
    return hex + HexFormat.of().toHexDigits((int) crc.getValue());
  }

  @Test
  void damagedForeignHugeOrCopiedFile_getsOneWarning_andIsReplaced() throws IOException {
    file("g", "other").save(SAVED);
    byte[] copied = Files.readAllBytes(files().get(0));
    Files.delete(files().get(0));
    file("g", "w").save(SAVED);
    Path path = files().get(0);
    byte[] good = Files.readAllBytes(path);
    List<byte[]> bad =
        new ArrayList<>(
            List.of(copied, "hello".getBytes(UTF_8), Arrays.copyOf(good, StateFile.MAX_BYTES + 1)));
    for (int at = 0; at < good.length; at++) {
      bad.add(Arrays.copyOf(good, at));
      bad.add(ByteBuffer.wrap(good.clone()).put(at, (byte) ~good[at]).array());
    }
    for (byte[] bytes : bad) {
      Files.write(path, bytes);
      warnings.clear();
      StateFile file = file("g", "w");
      assertThat(file.load(Set.of("a")).memory.isEmpty()).isTrue();
      file.save(SAVED);
      assertThat(warnings).singleElement().asString().contains(path.toString());
      assertThat(path).hasBinaryContent(good);
    }
  }

  @Test
  void unwritableDirectory_getsOneWarning() throws IOException {
    StateFile file =
        new StateFile(
            Host.REAL,
            Files.createFile(directory.resolve("file")).resolve("below"),
            "g",
            "w",
            warnings::add);
    assertThat(file.load(Set.of("a")).memory.isEmpty()).isTrue();
    file.save(SAVED);
    file.save(SAVED);
    assertThat(warnings).singleElement().asString().contains("Cannot write to ringwise.state.dir");
  }

  @Test
  void anyNames_stayInsideTheDirectory_andApart() throws IOException {
    List<String> names =
        List.of(
            "..", "../x", "/tmp/x", "a/b", "a_b", "A_b", "a\\b", "*", "\0", "é".repeat(400), "");
    names.forEach(group -> names.forEach(identity -> file(group, identity).save(SAVED)));
    assertThat(files()).hasSize(names.size() * names.size()).allMatch(Files::isRegularFile);
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"true, 1", "false, 1", "true, 3", "false, 3"})
  void pods_stoppedAndStartedInAnyOrder_getTheirPartitionsBack(boolean cooperative, int threads) {
    TestGroup group = new TestGroup(cooperative, 0, Map.of("a", 31, "b", 12));
    List<String> members = new ArrayList<>();
    List.of("ant", "bee", "cat", "dog")
        .forEach(pod -> IntStream.range(0, threads).forEach(t -> members.add(pod + "/" + t)));
    Runnable startAll =
        () -> {
          Collections.shuffle(members, random);
          for (String member : members) {
            group.add(
                member,
                Map.of(
                    "ringwise.member.id",
                    member.substring(0, 3),
                    "ringwise.state.dir",
                    directory.toString()));
            group.settle();
          }
        };
    startAll.run();
    Map<TopicPartition, String> before = podsOf(group);
    for (int run = 0; run < 4; run++) {
      for (String member : members) {
        group.members.remove(member);
        if (run % 2 == 0 && !group.members.isEmpty()) {
          group.settle();
        }
      }
      startAll.run();
      assertThat(podsOf(group)).isEqualTo(before);
    }
  }

  private static Map<TopicPartition, String> podsOf(TestGroup group) {
    Map<TopicPartition, String> owners = group.owners();
    owners.replaceAll((partition, member) -> member.substring(0, 3));
    return owners;
  }

  private StateFile file(String group, String identity) {
    return new StateFile(Host.REAL, directory, group, identity, warnings::add);
  }

  private List<Path> files() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.toList();
    }
  }
}
