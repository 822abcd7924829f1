package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringwise.demo.LocalBroker;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Time for each record that a real producer gets acknowledged by a broker in the same JVM. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 2)
@Measurement(iterations = 5, time = 1)
@Fork(
    value = 4,
    jvmArgsAppend = {"-Xms512m", "-Xmx512m", "-XX:+AlwaysPreTouch"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class ProducerBenchmark {
  private static final String TOPIC = "records";
  private static final int PARTITIONS = 48;
  private static final int RECORDS = 1 << 16;

  @Param({"true", "false"})
  public boolean keyed;

  @Param({Main.OURS, "default"})
  public String who;

  private final byte[][] keys = new byte[RECORDS][];
  private final byte[] value = new byte[16];
  private LocalBroker broker;
  private KafkaProducer<byte[], byte[]> producer;

  @Setup
  public void start() throws ExecutionException, InterruptedException {
    broker = new LocalBroker(0, Map.of());
    Map<String, Object> settings = new HashMap<>(Map.of("bootstrap.servers", broker.bootstrap()));
    if (who.equals(Main.OURS)) {
      settings.put("partitioner.class", ConsistentHashPartitioner.class);
    }
    producer = new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    Arrays.setAll(keys, i -> new UUID(i, i).toString().getBytes(UTF_8));
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrap()))) {
      admin.createTopics(List.of(new NewTopic(TOPIC, PARTITIONS, (short) 1))).all().get();
    }
    // One record at a time until every partition is up, so that no batch overtakes a refused one.
    for (int partition = 0; partition < PARTITIONS; partition++) {
      producer.send(new ProducerRecord<>(TOPIC, partition, null, value)).get();
    }
  }

  @TearDown
  public void stop() {
    producer.close();
    broker.close();
  }

  @Benchmark
  @OperationsPerInvocation(RECORDS)
  public RecordMetadata send() throws ExecutionException, InterruptedException {
    Future<RecordMetadata> last = null;
    for (byte[] key : keys) {
      last = producer.send(new ProducerRecord<>(TOPIC, keyed ? key : null, value));
    }
    producer.flush();
    return requireNonNull(last).get();
  }
}
