package dev.ringwise.benchmarks.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.store.table.Header;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Grows a topic from one large partition to two, under traffic. Half of the keys move, which is the
 * most that one more partition can take.
 */
final class GrowthTrial {
  private static final String SCRATCH = "scratch";
  private static final int WAIT_MILLIS = 1_000;

  /** The traffic goes on for this long after the new partition has begun to flow. */
  private static final int AFTERMATH_MILLIS = 1_000;

  private final Trial trial;
  private final Input input;
  private final AtomicLong counted = new AtomicLong();

  /** Times are in milliseconds since 1970, as those of records are. */
  private volatile long instant = Long.MAX_VALUE;

  private volatile long flowedAt = Long.MAX_VALUE;
  private final AtomicLong longestWait = new AtomicLong();

  GrowthTrial(Trial trial) {
    this.trial = trial;
    input = trial.input();
  }

  /**
   * Returns the milliseconds of the longest wait of a key that stays, from the fence until the new
   * partition flows, and for a bare producer to write what moves. The fence is taken as passed at
   * the end of the step's wait, which is the earliest that it can be.
   */
  double[] run() throws Exception {
    Map<String, Object> settings = StoreCounter.settings(trial.bootstrap(), trial.group());
    settings.put("auto.commit.interval.ms", 100);
    long start = System.currentTimeMillis();
    try (Counter rehearsal = new StoreCounter(input, settings, record -> {});
        Admin admin = Admin.create(Map.of("bootstrap.servers", trial.bootstrap()))) {
      Trial.await("the first load", rehearsal::isReady);
      admin.createPartitions(Map.of(input.topic, NewPartitions.increaseTo(2))).all().get();
      admin.createTopics(List.of(new NewTopic(SCRATCH, 2, (short) 1))).all().get();
    }
    // The second load is given twice the time of the first, so that it ends before the instant.
    long now = System.currentTimeMillis();
    instant = now + 2 * (now - start);
    String step = input.topic + ":1:2:" + Instant.ofEpochMilli(instant);
    settings.putAll(Map.of("ringwise.grow", step, "ringwise.grow.wait.ms", WAIT_MILLIS));

    int[] truth = input.counts();
    try (Counter counter = new StoreCounter(input, settings, this::note)) {
      Trial.await("the second load", counter::isReady);
      if (System.currentTimeMillis() > instant) {
        throw new IllegalStateException("The load was not over by the step's instant");
      }
      long sent = sendTraffic(step, counter, truth);
      Trial.await("the last record", () -> counter.isReady() && counted.get() >= sent);
      counter.check(truth);
    }
    return new double[] {
      (double) longestWait.get(), (double) (flowedAt - instant - WAIT_MILLIS), writeWhatMoves()
    };
  }

  private void note(ConsumerRecord<String, String> record) {
    long now = System.currentTimeMillis();
    if (record.partition() == 1) {
      flowedAt = Math.min(flowedAt, now);
    } else if (now >= instant) {
      longestWait.accumulateAndGet(now - record.timestamp(), Math::max);
    }
    counted.incrementAndGet();
  }

  /** Sends about 1,000 records a second until the growth is over, and returns how many. */
  private long sendTraffic(String step, Counter counter, int[] truth) throws Exception {
    SplittableRandom random = new SplittableRandom(2);
    AtomicLong sent = new AtomicLong();
    try (Producer<String, String> producer =
        new KafkaProducer<>(
            Map.of(
                "bootstrap.servers",
                trial.bootstrap(),
                "partitioner.class",
                ConsistentHashPartitioner.class,
                "ringwise.grow",
                step),
            new StringSerializer(),
            new StringSerializer())) {
      Trial.await(
          "the new partition",
          () -> {
            for (int number : random.ints(5, 0, input.keys).toArray()) {
              Future<?> unused =
                  producer.send(new ProducerRecord<>(input.topic, Input.key(number), "1"));
              truth[number]++;
              sent.incrementAndGet();
            }
            return counter.isReady() && System.currentTimeMillis() - AFTERMATH_MILLIS > flowedAt;
          });
    }
    return sent.get();
  }

  /** Writes a value and a deletion for each moving key, with the sizes of the store's records. */
  private double writeWhatMoves() {
    KeyMapping mapping = new KeyMapping(Map.of(), Clock.systemUTC());
    List<String> moving =
        IntStream.range(0, input.keys)
            .mapToObj(Input::key)
            .filter(key -> mapping.partition(input.topic, key.getBytes(UTF_8), 2) == 1)
            .toList();
    String value = "v".repeat(Long.BYTES);
    byte[] header = new byte[Header.SIZE];
    try (Producer<String, String> producer = Input.producer(trial.bootstrap())) {
      producer.partitionsFor(SCRATCH);
      long start = System.nanoTime();
      for (String key : moving) {
        for (int partition = 0; partition < 2; partition++) {
          ProducerRecord<String, String> record =
              new ProducerRecord<>(SCRATCH, partition, key, partition == 1 ? value : null);
          record.headers().add(Header.NAME, header);
          Future<?> unused = producer.send(record);
        }
      }
      producer.flush();
      return Trial.millisSince(start);
    }
  }
}
