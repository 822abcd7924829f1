package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class TrafficPropertyTest {
  @Property(tries = 1_000, seed = "1")
  void anyGroup_isValid_andThenStaysPut(@ForAll long seed) {
    RandomGroup group = new RandomGroup(seed, 7, 12);
    Random each = new Random(seed);
    double[][] rates =
        Stream.of(group.owners)
            .map(topic -> each.doubles(topic.length, -0.5, 1).map(r -> Math.max(0, r)).toArray())
            .toArray(double[][]::new);
    List<Integer> order = IntStream.range(0, group.names.size()).boxed().toList();
    Placement placement = Placement.byTraffic(group.build(order), rates, group.copartition);
    for (int t = 0; t < rates.length; t++) {
      String topic = "t" + t;
      for (int p = 0; p < rates[t].length; p++) {
        int owner = placement.owner(t, p);
        assertThat(
                owner == NOBODY
                    ? group.subscriptions.stream().noneMatch(s -> s.contains(topic))
                    : group.subscriptions.get(owner).contains(topic))
            .isTrue();
      }
    }
    group.adopt(placement);
    Collections.fill(group.memories, Memory.NONE.after(1, Map.of()).after(2, Map.of()));
    assertThat(Placement.byTraffic(group.build(order), rates, group.copartition).moves()).isZero();
  }
}
