package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Policy;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UserDataTest {
  /** The stored format, typed out from this package's package-info. It must always be readable. */
  private static final String VERSION_1 =
      "524e4757"
          + "01"
          + "07"
          + "3ff8000000000000"
          + "00000003"
          + "772d31"
          + "00000009"
          + "00000001"
          + "00000001"
          + "61"
          + "00000002"
          + "00000000"
          + "00000005";

  /** What version 2 appends: process, revision, new topics, and a memory with one batch. */
  private static final String EXTRAS =
      "0000000000000007"
          + "00000001"
          + "72"
          + "01"
          + "00000001"
          + "62"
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
          + "05";

  private static final String VERSION_2 = VERSION_1.replaceFirst("0107", "0207") + EXTRAS;

  /** What version 3 appends: the state file's generation and time, and when the count restarted. */
  private static final String VERSION_3 =
      VERSION_2.replaceFirst("0207", "0307") + "00000008" + "0000000000000100" + "0000000000000200";

  private static final Profile PROFILE =
      new Profile(
          "w-1", true, 1.5, Policy.HOME, true, Profile.Balance.COUNT, Profile.Locality.REPLICA);
  private static final Map<String, int[]> ASSIGNED = Map.of("a", new int[] {0, 5});

  /**
   * Version 4 with the same memory packed. Its bits are: the flags 1 and 2 (00100), no ready
   * partition (1), the new topic b (010 010 1 1 1), a settled memory (1) with the runs 9 and 9 (011
   * 000010011 1) and one batch (010) from generation 9 (1) that is held (010) with partitions 0 and
   * 5 of topic a (010 1 010 1 1 00101), the time 0 (1 and 31 zeros), and no arrivals (1).
   */
  private static final String VERSION_4 = inBits("04", "");

  /**
   * Version 5 appends: pod 1 (010), two backups wanted (011), no stateless topic, nothing unloaded
   * and nothing failing (1 1 1), the backup b-0 (010 010 1 1 1), and none that is warm (1).
   */
  private static final String VERSION_5 = inBits("05", "010 011 111 010010111 1");

  /** Version 6 appends the overdue partition a-0 (010 1 1 1 1). */
  private static final String VERSION_6 = inBits("06", "010 011 111 010010111 1" + "010 1 1 1 1");

  private static final List<String> TOPICS = List.of("a", "b");

  @Test
  void encode_writesWhatEarlierVersionsDid_andThenTheRest() {
    UserData data = UserData.decode(hex(VERSION_3 + "cafe"), TOPICS);
    assertThat(data.profile).usingRecursiveComparison().isEqualTo(PROFILE);
    assertThat(data.memory).usingRecursiveComparison().isEqualTo(Memory.NONE.after(9, ASSIGNED));
    assertThat(
            List.of(
                data.process,
                data.revision,
                data.newTopics,
                data.leftAfter,
                data.leftAt,
                data.recountedAt))
        .containsExactly(7L, "r", List.of("b"), 8, 256L, 512L);
    assertThat(UserData.decode(hex(VERSION_2), TOPICS))
        .usingRecursiveComparison()
        .ignoringFields("version", "leftAfter", "leftAt", "recountedAt")
        .isEqualTo(data);
    assertThat(HexFormat.of().formatHex(Utils.toArray(data.encode(TOPICS, true))))
        .startsWith(VERSION_3.replaceFirst("0307", "0607"));

    data.assigned = Map.of();
    data.status =
        new Status(
            Set.of(Status.Flag.COOPERATIVE, Status.Flag.WRAPPED), List.of(), new StateReport());
    data.status.states.pod = 1;
    data.status.states.backupsWanted = 2;
    data.status.states.backups = List.of(new TopicPartition("b", 0));
    data.status.states.overdue = List.of(new TopicPartition("a", 0));
    assertThat(HexFormat.of().formatHex(Utils.toArray(data.encode(TOPICS, false))))
        .isEqualTo(VERSION_6);
    assertThat(UserData.decode(hex(VERSION_6 + "cafe"), TOPICS).encode(TOPICS, false))
        .isEqualTo(hex(VERSION_6));
    assertThat(UserData.decode(hex(VERSION_5 + "cafe"), TOPICS).encode(TOPICS, false))
        .isEqualTo(hex(inBits("06", "010 011 111 010010111 1" + "1")));
    assertThat(UserData.decode(hex(VERSION_4 + "cafe"), TOPICS).encode(TOPICS, false))
        .isEqualTo(hex(inBits("06", "11111111")));
  }

  private static String inBits(String version, String appended) {
    return VERSION_3
            .replaceFirst("0307", version + "07")
            .replaceFirst("000000016100000002.{16}", "")
            .replaceFirst("0000000900000001", "0000000900000000")
            .replaceFirst("7201.*0500000008", "72" + "0000000000" + "00000008")
        + bits(
            "00100 1 010010111 1 011 000010011 1 010 1 010 010 1 010 1 1 00101 1"
                + "0".repeat(31)
                + "1"
                + appended);
  }

  /** The assignment's user data of release 0.4.0: a-0 is coming, and nothing is leaving. */
  @Test
  void notice_ofVersion1_isAHandOverRound_andVersion2OnlyAppends() {
    String header = "524e4741" + "%s" + "00" + "%08x".formatted(TOPICS.hashCode());
    Notice old = Notice.decode(hex(header.formatted("01") + bits("010 1 1 1 1 1")), TOPICS);

    assertThat(old.coming).containsExactly(new TopicPartition("a", 0));
    assertThat(old.handsOver).isTrue();
    Notice draft = Notice.draft();
    draft.coming.addAll(old.coming);
    draft.backups.add(new TopicPartition("b", 0));
    assertThat(draft.finished(false, false, false, 1).encode(TOPICS))
        .isEqualTo(hex(header.formatted("02") + bits("010 1 1 1 1 1" + "1 010010111 1 010")));
  }

  @Test
  void noticeThatIsShared_cannotBeChanged() {
    Notice none = Notice.NONE;
    assertThat(List.of(none.coming, none.leaving, none.released, none.backups, none.retiring))
        .allSatisfy(list -> assertThat(list).isUnmodifiable());
  }

  private static String bits(String digits) {
    String all = digits.replace(" ", "") + "0000000";
    return IntStream.range(0, all.length() / 8)
        .mapToObj(i -> "%02x".formatted(Integer.parseInt(all, 8 * i, 8 * i + 8, 2)))
        .collect(Collectors.joining());
  }

  @ParameterizedTest
  @CsvSource({"true, 1", "false, 1", "true, 2", "false, 2"})
  void membersOfEarlierVersions_shareAGroupWithNewOnes(boolean cooperative, byte version) {
    TestGroup group = new TestGroup(cooperative, 0, Map.of("a", 24));
    for (int m = 0; m < 6; m++) {
      Map<TopicPartition, String> before = group.owners();
      Participant client = group.add("w-" + m);
      client.tamper = m % 2 == 0 ? data -> data.put(4, version) : client.tamper;
      group.settle();
      assertThat(group.movedSince(before)).isEqualTo(24 / (m + 1));
    }
  }

  @ParameterizedTest
  @CsvSource({"0107, ''", "0287, cafe", "ff87, 00"})
  void decode_thisOrALaterVersion_readsWhatItKnows(String versionAndFlags, String appended) {
    ByteBuffer bytes = hex(VERSION_1.replaceFirst("0107", versionAndFlags) + appended);
    UserData data = UserData.decode(bytes, TOPICS);

    assertThat(data.profile).usingRecursiveComparison().isEqualTo(PROFILE);
    assertThat(data.generation).isEqualTo(9);
    assertThat(data.assigned).usingRecursiveComparison().isEqualTo(ASSIGNED);
    assertThat(bytes.position()).isZero();
  }

  @Test
  void decode_cutAnywhere_claimsNothing() {
    for (int length = 0; length < VERSION_1.length() / 2; length++) {
      UserData data = UserData.decode(hex(VERSION_1).limit(length), TOPICS);
      assertThat(data.assigned).isEmpty();
      assertThat(data.profile.identity).isEqualTo(length < 25 ? "" : "w-1");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {14, 25, 29, 34})
  void decode_hugeOrNegativeLength_allocatesNothing(int offset) {
    for (int length : new int[] {Integer.MAX_VALUE, -1}) {
      assertThat(UserData.decode(hex(VERSION_1).putInt(offset, length), TOPICS).assigned).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, -1, Double.NaN, Double.POSITIVE_INFINITY})
  void decode_impossibleWeight_isUnreadable(double weight) {
    assertThat(UserData.decode(hex(VERSION_1).putDouble(6, weight), TOPICS).version).isZero();
  }

  @Test
  void assign_withAnyByteOfTheExtrasChanged_assignsEveryPartition() {
    for (String whole :
        List.of(VERSION_3.replaceFirst("0307", "0301"), VERSION_6.replaceFirst("0607", "0601"))) {
      for (int at = 25; at < whole.length() / 2; at++) {
        for (int value : new int[] {0, 1, 2, 0x7f, 0x80, 0xff}) {
          assign_withAnyUserData_assignsEveryPartition(hex(whole).put(at, (byte) value).array());
        }
      }
    }
  }

  /** Replays the saved inputs; with {@code JAZZER_FUZZ=1} it searches for more. */
  @FuzzTest(maxDuration = "90s")
  void assign_withAnyUserData_assignsEveryPartition(byte[] bytes) {
    assertThat(UserData.decode(ByteBuffer.wrap(bytes), TOPICS).assigned)
        .hasSizeLessThanOrEqualTo(bytes.length / 4);

    TestGroup group = new TestGroup(false, 0, Map.of("a", 6));
    group.add("w-0");
    group.add("w-2").tamper = data -> ByteBuffer.wrap(bytes);
    group.settle();
  }

  private static ByteBuffer hex(String text) {
    return ByteBuffer.wrap(HexFormat.of().parseHex(text));
  }
}
