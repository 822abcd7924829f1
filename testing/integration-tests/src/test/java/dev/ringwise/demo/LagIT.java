package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/**
 * Two members on four partitions, of which one member was stuck. A record takes a millisecond to
 * process, so the group has caught up when its busiest member has. The time is only printed.
 */
class LagIT {
  private static final int BACKLOG = 1_000;

  @Test
  void backlog_isSharedOut_whereCooperativeStickyLeavesItWithOneMember() {
    assertThat(mostWork("consistent-hash")).isEqualTo(BACKLOG);
    assertThat(mostWork("cooperative-sticky")).isEqualTo(2 * BACKLOG);
  }

  private static int mostWork(String assignor) {
    List<AtomicInteger> done = List.of(new AtomicInteger(), new AtomicInteger());
    try (Lane lane = new Lane(TestBroker.CONNECTION, "lag");
        Admin admin = Admin.create(TestBroker.CONNECTION)) {
      lane.createTopic("a", 4);
      try (DemoConsumer well = member(lane, assignor, done.get(0));
          DemoConsumer stuck = member(lane, assignor, done.get(1))) {
        stuck.lag(true);
        Lane.waitFor("two each").until(() -> well.owned().size() == 2 && stuck.owned().size() == 2);
        TestBroker.send(
            TestBroker.CONNECTION,
            IntStream.range(0, 4 * BACKLOG)
                .mapToObj(i -> new ProducerRecord<>(lane.topic("a"), i % 4, "k", "")));
        Lane.waitFor("the commits")
            .until(
                () ->
                    Lane.join(
                                admin
                                    .listConsumerGroupOffsets(lane.group)
                                    .partitionsToOffsetAndMetadata())
                            .values()
                            .stream()
                            .mapToLong(OffsetAndMetadata::offset)
                            .sum()
                        == 2 * BACKLOG);
        done.get(0).set(0);

        // Both read this topic too, so creating it causes a rebalance.
        long start = System.nanoTime();
        well.lag(true);
        lane.createTopic("later", 2);
        Lane.waitFor("the rebalance")
            .until(
                () ->
                    Stream.of(well, stuck)
                            .flatMap(member -> member.owned().stream())
                            .distinct()
                            .count()
                        == 6);
        List.of(well, stuck).forEach(member -> member.lag(false));
        Lane.waitFor("the backlog")
            .until(() -> done.get(0).get() + done.get(1).get() == 2 * BACKLOG);
        System.out.println(
            assignor
                + " caught up in "
                + (System.nanoTime() - start) / 1_000_000
                + " ms, the rebalance included");
        return Math.max(done.get(0).get(), done.get(1).get());
      }
    }
  }

  private static DemoConsumer member(Lane lane, String assignor, AtomicInteger done) {
    Map<String, Object> settings =
        TestBroker.with(
            Protocol.CLASSIC.settings(assignor),
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "group.id",
            lane.group,
            "auto.commit.interval.ms",
            100,
            "metadata.max.age.ms",
            100,
            "ringwise.balance",
            "lag");
    return new DemoConsumer(
        settings,
        List.of(lane.topic("a"), lane.topic("later")),
        new DemoConsumer.Listener() {
          @Override
          public void received(ConsumerRecord<String, String> record) {
            LockSupport.parkNanos(1_000_000);
            done.incrementAndGet();
          }
        });
  }
}
