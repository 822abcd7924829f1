package dev.ringwise.store.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.handover.Journal;
import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.ring.PartitionRing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Uuid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The stored format, and the rules whose right answer depends on the time. {@link SimulationTest}
 * has the rest.
 */
class TableTest implements Log {
  private static final HexFormat HEX = HexFormat.of();
  private static final Uuid INPUT = new Uuid(0x0102030405060708L, 0x090a0b0c0d0e0f10L);
  private static final long MINUTE = 60_000;

  private final Terms terms = new Terms("changelog", List.of(), 5 * MINUTE, MINUTE);
  private final List<SimulatedLog> changelog =
      Arrays.asList(new SimulatedLog(), new SimulatedLog(), new SimulatedLog());
  private final List<String> written = new ArrayList<>();
  private long now = 1_800_000_000_000L;

  @Override
  public long now() {
    return now;
  }

  @Override
  public void send(int partition, byte[] key, byte[] value, byte[] header, Outcome outcome) {
    changelog.get(partition).append(new SimulatedLog.Stored(now, key, value, header));
    written.add(
        String.join(
            ",",
            "" + partition,
            HEX.formatHex(key),
            value == null ? "null" : HEX.formatHex(value),
            HEX.formatHex(header)));
    outcome.ended(null);
  }

  @Override
  public boolean inputHas(int partition, long offset, long timestamp) {
    return true;
  }

  @Override
  public Uuid inputAfter(long time) {
    return INPUT;
  }

  @Override
  public int room() {
    return 100;
  }

  @Test
  void sampleOfVersion1_isReadAsItWasMeant() throws IOException {
    for (String line : sample()) {
      String[] fields = line.split(",", -1);
      changelog
          .get(Integer.parseInt(fields[0]))
          .append(
              new SimulatedLog.Stored(
                  now,
                  HEX.parseHex(fields[1]),
                  fields[2].equals("null") ? null : HEX.parseHex(fields[2]),
                  HEX.parseHex(fields[3])));
    }
    Table old = loaded(0, terms);
    Table added = loaded(1, terms);

    assertThat(Stream.of(old, added).map(table -> table.follower.unreadable())).containsOnlyNulls();
    assertThat(valuesOf(old).keySet())
        .isNotEmpty()
        .allMatch(name -> PartitionRing.balanced(2).partitionFor(key(name).bytes) == 0);
    assertThat(valuesOf(added).keySet())
        .isNotEmpty()
        .allMatch(name -> PartitionRing.balanced(2).partitionFor(key(name).bytes) == 1);
    assertThat(Stream.of(old, added).flatMap(table -> valuesOf(table).values().stream()))
        .containsExactlyInAnyOrder("ALICE", "BOB", "CAROL", "DAVE");
    assertThat(added.mayFlow()).isTrue();
    assertThat(old.update(key(valuesOf(old).keySet().iterator().next()), 0, now, value -> value))
        .isEqualTo(Table.Result.SKIPPED);
    assertThat(old.update(key(valuesOf(added).keySet().iterator().next()), 9, now, value -> value))
        .isEqualTo(Table.Result.STRAY);
  }

  @Test
  void whatIsWrittenToday_isTheSample() throws IOException, InterruptedException {
    Growth growth = new Growth(1, 2, Layout.BALANCED);
    Table table = loaded(0, terms);
    table.outbox.writer = 42;
    List<String> names = List.of("alice", "bob", "carol", "dave", "erin");
    names.forEach(
        name ->
            table.update(
                key(name),
                names.indexOf(name),
                now,
                old -> name.toUpperCase(Locale.ROOT).getBytes(UTF_8)));
    table.update(key("erin"), 5, now, old -> null);
    work(table, 0);
    Markers.announce(this, List.of(1));
    table.chores.begin(growth);
    IntStream.range(0, 10).forEach(any -> work(table, 0));

    assertThat(written).containsExactlyInAnyOrderElementsOf(sample());
  }

  @Test
  void laterVersionOfTheFormat_isNamedAndNotRead() {
    Table table = loaded(0, terms);

    table.follower.read(17, now, key("a").bytes, new byte[1], new byte[] {2});

    assertThat(table.follower.unreadable())
        .contains("offset 17 of changelog-0", "\"a\"", "version 2");
    assertThat(table.keys()).isZero();
  }

  @Test
  void keyThatExpires_isDeleted_keepsItsStampUntilItIsCommitted_andIsThenForgotten() {
    terms.expiryMillis = 10 * MINUTE;
    Table table = loaded(0, terms);
    table.update(key("idle"), 0, now, old -> new byte[1]);
    table.update(key("busy"), 1, now, old -> new byte[1]);
    work(table, 9);
    table.update(key("busy"), 2, now, old -> old);
    work(table, 1);

    assertThat(valuesOf(table)).containsOnlyKeys("busy");
    assertThat(loaded(0, new Terms("changelog", List.of(), 0, 0)).keys()).isOne();
    work(table, 120);
    assertThat(table.update(key("idle"), 0, now, old -> new byte[1]))
        .isEqualTo(Table.Result.SKIPPED);
    table.update(key("busy"), 2, now, old -> old);
    table.follower.noteCommit(3);
    work(table, 1);
    assertThat(table.values.iterator()).isExhausted();
  }

  @Test
  void changeOfABatch_isNotWrittenBeforeTheNextPoll_notEvenByARepair() {
    Table table = loaded(0, terms);
    table.update(key("a"), 1, now, old -> new byte[1]);
    table.follower.read(
        0,
        now,
        key("a").bytes,
        new byte[1],
        Header.of(new Entry(new byte[1], INPUT, 0, 0, now), 7));

    table.chores.advance();
    assertThat(written).isEmpty();
    table.write();
    assertThat(written).hasSize(1);
  }

  @Test
  void keyThatMoves_doesNotAgeWhileItsRecordsAreHeldBack() {
    Growth step = new Growth(1, 2, Layout.BALANCED, now + MINUTE);
    Terms growing = new Terms("changelog", List.of(step), 5 * MINUTE, MINUTE);
    growing.expiryMillis = 3 * MINUTE;
    Table old = loaded(0, growing);
    old.update(key("alice"), 0, now, none -> new byte[1]);
    old.update(key("carol"), 1, now, none -> new byte[1]);
    work(old, 9);
    assertThat(valuesOf(old)).containsOnlyKeys("carol");

    old.chores.begin(step);
    IntStream.range(0, 10).forEach(any -> work(old, 0));
    Table added = loaded(1, growing);

    work(added, 1);
    assertThat(valuesOf(added)).containsOnlyKeys("carol");
    work(added, 1);
    assertThat(added.keys()).isZero();
  }

  @Test
  void twoOwnersThatGetDifferentResultsForOneRecord_agreeOnOne() {
    List<Table> both = List.of(loaded(0, terms), loaded(0, terms));
    both.forEach(
        table ->
            table.update(
                key("a"), 0, now, none -> new byte[] {(byte) ('1' - both.indexOf(table))}));

    IntStream.range(0, 10).forEach(turn -> work(both.get(turn % 2), 0));

    assertThat(Stream.of(both.get(0), both.get(1), loaded(0, terms)).map(TableTest::valuesOf))
        .containsOnly(Map.of("a", "1"));
    assertThat(written).as("a change and a repair by each").hasSizeLessThanOrEqualTo(4);
  }

  @Test
  void recordThatWasSentToTheWrongPartition_doesNotReplaceItsKeysValueInAGrowth() {
    Growth step = new Growth(2, 3, Layout.BALANCED);
    List<Table> old = List.of(loaded(0, terms), loaded(1, terms));
    List<Key> keys = IntStream.range(0, 100).mapToObj(i -> key("k" + i)).toList();
    keys.forEach(
        key ->
            old.get(PartitionRing.balanced(2).partitionFor(key.bytes))
                .update(key, 0, now, none -> "real".getBytes(UTF_8)));
    Key both =
        keys.stream()
            .filter(key -> step.moves(key) && old.get(0).get(key) != null)
            .findAny()
            .orElseThrow();
    old.get(1).update(both, 1, now, none -> "by hand".getBytes(UTF_8));

    old.forEach(table -> table.chores.begin(step));
    IntStream.range(0, 20).forEach(turn -> work(old.get(turn % 2), 0));

    assertThat(valuesOf(loaded(2, terms)).values())
        .hasSize((int) keys.stream().filter(step::moves).count())
        .containsOnly("real");
  }

  @ParameterizedTest
  @CsvSource({
    "0, 1, true",
    "1, 1, true",
    "2, 3, true",
    "30, 10, true",
    "0, 20, false",
    "20, 20, false"
  })
  void keysOutOfPlace_stopAGrowth_onlyIfTheyAreNeitherAFewNorAQuarter(
      int inPlace, int outOfPlace, boolean fit) {
    Table table = loaded(2, terms);
    PartitionRing ring = PartitionRing.balanced(12);
    Map<Boolean, List<Key>> keys =
        IntStream.range(0, 1_000)
            .mapToObj(i -> key("k" + i))
            .collect(Collectors.partitioningBy(key -> ring.partitionFor(key.bytes) == 2));
    Stream.concat(
            keys.get(true).stream().limit(inPlace), keys.get(false).stream().limit(outOfPlace))
        .forEach(key -> table.update(key, 0, now, none -> new byte[1]));

    assertThat(new Homes(table, new Growth(12, 16, Layout.BALANCED)).fitMostKeys()).isEqualTo(fit);
  }

  @Test
  void changelogThatIsLostAfterAGrowth_getsTheMarkersOfANewPartitionThatNobodyHad() {
    Terms growing =
        new Terms("changelog", List.of(new Growth(1, 2, Layout.BALANCED)), 5 * MINUTE, MINUTE);
    Table old = loaded(0, growing);
    old.chores.begin(growing.steps.get(0));
    IntStream.range(0, 10).forEach(any -> work(old, 0));

    changelog.replaceAll(lost -> new SimulatedLog());
    old.follower.changelogLost();
    IntStream.range(0, 10).forEach(any -> work(old, 0));

    assertThat(loaded(1, growing).mayFlow()).isTrue();
  }

  @Test
  void expelledOwner_keepsADeletionThatItsSuccessorHasCommitted_untilItHasPassedItItself() {
    Table first = loaded(0, terms);
    first.update(key("a"), 7, now, old -> null);
    work(first, 120);
    Table expelled = loaded(0, terms);
    work(expelled, 0);

    expelled.follower.noteCommit(10);
    work(expelled, 1);

    assertThat(expelled.update(key("a"), 0, now, old -> new byte[1]))
        .isEqualTo(Table.Result.SKIPPED);
  }

  @Test
  void expiredValue_isNotGivenToTheFunction_evenBeforeItIsDeleted() {
    terms.expiryMillis = MINUTE;
    Table table = loaded(0, terms);
    table.update(key("a"), 0, now, old -> "first".getBytes(UTF_8));
    now += MINUTE;

    table.update(key("a"), 1, now, old -> (old == null ? "none" : "some").getBytes(UTF_8));

    assertThat(valuesOf(table)).containsEntry("a", "none");
  }

  @ParameterizedTest
  @CsvSource({"5, 29, true", "5, 31, false", "90, 89, true", "90, 91, false"})
  void batch_isWrittenUnlessItIsOlderThanBothHalfAnHourAndTheMaxPollInterval(
      int maxPollMinutes, int minutes, boolean isWritten) {
    Table table = loaded(0, new Terms("changelog", List.of(), maxPollMinutes * MINUTE, MINUTE));
    table.update(key("a"), 7, now, old -> new byte[1]);
    for (int minute = 0; minute < minutes; minute++) {
      now += MINUTE;
      changelog.get(0).readInto(table, 100, now, 0);
    }

    table.write();

    assertThat(written).hasSize(isWritten ? 1 : 0);
    assertThat(table.firstUnwritten()).isEqualTo(isWritten ? Journal.NONE : 7);
  }

  private Table loaded(int partition, Terms its) {
    Table table = new Table(partition, this, its, INPUT);
    changelog.get(partition).readInto(table, Integer.MAX_VALUE, now, 0);
    table.caughtUp();
    return table;
  }

  /** Lets the owner work now, and after each of so many minutes. */
  private void work(Table table, int minutes) {
    for (int minute = 0; minute <= minutes; minute++) {
      now += minute == 0 ? 0 : MINUTE;
      table.write();
      table.polled();
      table.chores.advance();
      changelog.get(table.partition).readInto(table, Integer.MAX_VALUE, now, 0);
    }
  }

  private static Map<String, String> valuesOf(Table table) {
    Map<String, String> values = new TreeMap<>();
    table.visit(
        (key, value) -> values.put(new String(key.bytes, UTF_8), new String(value, UTF_8)) == null);
    return values;
  }

  private static Key key(String name) {
    return new Key(name.getBytes(UTF_8));
  }

  private static List<String> sample() throws IOException {
    return Files.readAllLines(Path.of("../../docs/vectors/changelog-1.csv")).stream()
        .skip(1)
        .toList();
  }
}
