package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class HashRingTest {
  /** Reads a key as a number, so that a reader can work the ring out on paper. */
  private static final RingLayout ON_PAPER =
      RingLayout.groupcache(3, bytes -> Integer.parseInt(new String(bytes, UTF_8)));

  static Stream<RingLayout> layouts() {
    return Stream.of(
        RingLayout.standard(),
        RingLayout.ketama(),
        RingLayout.groupcache(),
        RingLayout.murmurShards());
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void with_movesKeysOnlyToTheNewNode_alongTheReportedArcs(RingLayout layout) {
    HashRing<String> before = HashRing.of(layout, Keys.servers(7));
    HashRing<String> after = before.with("new");
    List<MovedArc<String>> arcs = before.arcsMovedIn(after);

    for (byte[] key : Keys.bytes(5_000)) {
      long position = before.positionOf(key);
      List<String> reported =
          arcs.stream().filter(arc -> arc.contains(position)).map(MovedArc::from).toList();
      boolean moved = !after.nodeFor(key).equals(before.nodeFor(key));
      assertThat(reported).isEqualTo(moved ? List.of(before.nodeFor(key)) : List.of());
    }
    assertThat(arcs).isNotEmpty().allMatch(arc -> arc.to().equals("new"));
    assertThat(arcs.stream().mapToDouble(MovedArc::share).sum())
        .isCloseTo(after.shares().get("new"), within(1e-9));
    assertThat(before.arcsMovedIn(after.without("new"))).isEmpty();
    assertThat(before.shares()).hasSize(7);
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void shares_predictWhereKeysGo(RingLayout layout) {
    HashRing<String> ring = HashRing.of(layout, Keys.servers(5));
    Map<String, Long> counts =
        Keys.text(100_000).collect(Collectors.groupingBy(ring::nodeFor, Collectors.counting()));
    ring.shares()
        .forEach(
            (node, share) -> assertThat(counts.get(node) / 1e5).isCloseTo(share, within(0.01)));
  }

  @Property(tries = 100, seed = "1")
  void standard_ignoresInsertionOrder(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 20) int count) {
    List<String> nodes = new ArrayList<>(Keys.servers(count));
    HashRing<String> inOrder = HashRing.of(RingLayout.standard(), nodes);
    Collections.shuffle(nodes, new Random(seed));
    HashRing<String> shuffled = HashRing.of(RingLayout.standard(), List.of());
    for (String node : nodes) {
      shuffled = shuffled.with(node);
    }
    assertThat(inOrder.arcsMovedIn(shuffled)).isEmpty();
  }

  @Test
  void standard_collidingPoints_goToTheSmallerName() {
    // Unpaired surrogates all become "?" in UTF-8, so these two share every point.
    for (List<String> nodes : List.of(List.of("\ud800", "\ud801"), List.of("\ud801", "\ud800"))) {
      assertThat(HashRing.of(RingLayout.standard(), nodes).nodeFor("key")).isEqualTo("\ud800");
    }
  }

  @Test
  void standard_pointNames_doNotRunTogether() {
    assertThat(RingLayout.standard().pointsOf("pod-1", 200))
        .doesNotContain(RingLayout.standard().pointsOf("pod-11", 200));
  }

  @Test
  void standard_weights_scaleTheSharesOfAnyNodeType() {
    HashRing<Integer> ring =
        HashRing.<Integer>empty(RingLayout.standard(2_000), n -> "node-" + n)
            .withAll(List.of(1, 3), n -> n);
    assertThat(ring.shares().get(3)).isCloseTo(0.75, within(0.02));
    assertThat(ring.with(3, 1).shares().get(3)).isCloseTo(0.5, within(0.02));
  }

  @ParameterizedTest
  @CsvSource({"2, 2, 2", "11, 2, 2", "12, 2, 2", "13, 4, 4", "23, 4, 4", "26, 6, 6", "27, 2, 8"})
  void groupcache_onPaper_takesTheNextPoint(String key, String node, String withEight) {
    HashRing<String> ring = HashRing.of(ON_PAPER, List.of("6", "4", "2"));
    assertThat(ring.nodeFor(key)).isEqualTo(node);
    assertThat(ring.with("8").nodeFor(key)).isEqualTo(withEight);
  }

  @Test
  void groupcache_collidingPoints_goToTheLaterNode() {
    // Point 1 of node "2" and point 0 of node "12" are both 12.
    assertThat(HashRing.of(ON_PAPER, List.of("2", "12")).nodeFor("12")).isEqualTo("12");
    assertThat(HashRing.of(ON_PAPER, List.of("12", "2")).nodeFor("12")).isEqualTo("2");
  }

  @Test
  void arcsMovedIn_whenEverythingMoves_isOneWholeArc() {
    List<MovedArc<String>> arcs =
        HashRing.of(ON_PAPER, List.of("2")).arcsMovedIn(HashRing.of(ON_PAPER, List.of("4")));
    assertThat(arcs).singleElement().matches(arc -> arc.share() == 1 && arc.contains(arc.after()));
  }

  @Test
  void badInput_isRefusedByName() {
    HashRing<String> ring = HashRing.of(RingLayout.standard(), List.of());
    assertThatThrownBy(() -> ring.nodeFor("key")).hasMessage("The ring has no nodes");
    assertThatThrownBy(() -> ring.with("a", 0)).hasMessageContaining("weight of a");
    assertThatThrownBy(() -> ring.with("a", 1e300)).hasMessageContaining("20000000 points");
    assertThatThrownBy(() -> RingLayout.standard(0)).hasMessageContaining("at least 1 point");
    assertThatThrownBy(() -> HashRing.of(ON_PAPER, List.of()).with("1", 2))
        .hasMessageContaining("no weights");
    assertThatThrownBy(() -> HashRing.of(RingLayout.weightedKetama(), List.of()).with("a", 1.5))
        .hasMessageContaining("whole numbers");
    assertThatThrownBy(() -> HashRing.<Integer>empty(ON_PAPER, n -> "7").with(1).with(2))
        .hasMessage("Two different nodes are named 7");
  }
}
