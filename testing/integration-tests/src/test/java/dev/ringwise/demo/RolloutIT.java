package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A Deployment's rollout, with each pod a process that has a new name. */
class RolloutIT {
  @Test
  void surge_handsEachHoldingOverWhole_andLosesNoRecord(@TempDir Path directory) {
    Soak.only();
    Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
    try (LocalBroker broker = new LocalBroker(0, Map.of());
        Workers workers =
            new Workers(broker.bootstrap(), Protocol.CLASSIC, directory.resolve("crash"))) {
      workers.create(FaultsIT.SURVIVOR, 14, 1);
      try (DemoProducer producer =
          new DemoProducer(
              Map.of("bootstrap.servers", broker.bootstrap()),
              List.of(FaultsIT.SURVIVOR),
              new AtomicLong(),
              (key, number, partition) -> acknowledged.add(number))) {
        producer.run(500, 500);
        List<String> old = List.of("ant", "bee", "cat");
        old.forEach(name -> workers.start(name, "ringwise.revision=zz"));
        Map<String, Set<String>> before = workers.settle();
        for (String name : old) {
          workers.start("new-" + name, "ringwise.revision=aa");
          assertThat(workers.settle("new-" + name)).containsEntry(name, before.get(name));
          workers.kill(name);
          assertThat(workers.settle()).containsEntry("new-" + name, before.get(name));
        }
      }
      Lane.waitFor("every acknowledged record")
          .until(() -> workers.log.receivedNumbers().containsAll(acknowledged));
      assertThat(workers.log.assertFirstDeliveriesInOrder()).isPositive();
      assertThat(workers.everStarted)
          .anyMatch(worker -> worker.output().contains("new-ant (revision aa) stands by"));
    }
  }
}
