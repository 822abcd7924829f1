package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Policy;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;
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

  @Test
  void encode_writesVersion1AndThenTheRest() {
    UserData data =
        new UserData(
            PROFILE,
            9,
            ASSIGNED,
            new UserData.Extras(7, "r", List.of("b"), Memory.NONE.after(9, ASSIGNED)),
            new UserData.Absence(8, 256, 512));
    assertThat(data.encode()).isEqualTo(hex(VERSION_3));
    assertThat(UserData.decode(hex(VERSION_3 + "cafe")).encode()).isEqualTo(hex(VERSION_3));
    assertThat(UserData.decode(hex(VERSION_2)))
        .usingRecursiveComparison()
        .ignoringFields("absence")
        .isEqualTo(data);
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
    UserData data = UserData.decode(bytes);

    assertThat(data.profile).usingRecursiveComparison().isEqualTo(PROFILE);
    assertThat(data.generation).isEqualTo(9);
    assertThat(data.assigned).usingRecursiveComparison().isEqualTo(ASSIGNED);
    assertThat(bytes.position()).isZero();
  }

  @Test
  void decode_cutAnywhere_claimsNothing() {
    for (int length = 0; length < VERSION_1.length() / 2; length++) {
      UserData data = UserData.decode(hex(VERSION_1).limit(length));
      assertThat(data.assigned).isEmpty();
      assertThat(data.profile.identity).isEqualTo(length < 25 ? "" : "w-1");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {14, 25, 29, 34})
  void decode_hugeOrNegativeLength_allocatesNothing(int offset) {
    for (int length : new int[] {Integer.MAX_VALUE, -1}) {
      assertThat(UserData.decode(hex(VERSION_1).putInt(offset, length)).assigned).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, -1, Double.NaN, Double.POSITIVE_INFINITY})
  void decode_impossibleWeight_isUnreadable(double weight) {
    assertThat(UserData.decode(hex(VERSION_1).putDouble(6, weight))).isSameAs(UserData.UNREADABLE);
  }

  @Test
  void assign_withAnyByteOfTheExtrasChanged_assignsEveryPartition() {
    for (int at = VERSION_1.length() / 2; at < VERSION_3.length() / 2; at++) {
      for (int value : new int[] {0, 1, 2, 0x7f, 0x80, 0xff}) {
        assign_withAnyUserData_assignsEveryPartition(
            hex(VERSION_3.replaceFirst("0307", "0301")).put(at, (byte) value).array());
      }
    }
  }

  /** Replays the saved inputs; with {@code JAZZER_FUZZ=1} it searches for more. */
  @FuzzTest(maxDuration = "90s")
  void assign_withAnyUserData_assignsEveryPartition(byte[] bytes) {
    assertThat(UserData.decode(ByteBuffer.wrap(bytes)).assigned)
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
