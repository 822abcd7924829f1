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
import org.openjdk.jmh.annotations.Level;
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
@Warmup(iterations = 5, time = 2)
@Measurement(iterations = 6, time = 1)
@Fork(value = 2, jvmArgsAppend = "-Xmx2g")
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class ProducerBenchmark {
  private static final int RECORDS = 1 << 16;

  @Param({"true", "false"})
  public boolean keyed;

  @Param({Main.OURS, "default"})
  public String who;

  private final byte[][] keys = new byte[RECORDS][];
  private final byte[] value = new byte[100];
  private LocalBroker broker;
  private KafkaProducer<byte[], byte[]> producer;
  private String topic;

  @Setup
  public void start() {
    broker = new LocalBroker(0, Map.of("log.segment.delete.delay.ms", "0"));
    Map<String, Object> settings = new HashMap<>(Map.of("bootstrap.servers", broker.bootstrap()));
    if (who.equals(Main.OURS)) {
      settings.put("partitioner.class", ConsistentHashPartitioner.class);
    }
    producer = new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    Arrays.setAll(keys, i -> new UUID(i, i).toString().getBytes(UTF_8));
  }

  /** A topic for each iteration keeps the data in the page cache and off the disk. */
  @Setup(Level.Iteration)
  public void replaceTopic() throws ExecutionException, InterruptedException {
    topic = "records-" + UUID.randomUUID();
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrap()))) {
      admin.deleteTopics(admin.listTopics().names().get()).all().get();
      admin.createTopics(List.of(new NewTopic(topic, 48, (short) 1))).all().get();
    }
    send();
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
      last = producer.send(new ProducerRecord<>(topic, keyed ? key : null, value));
    }
    producer.flush();
    return requireNonNull(last).get();
  }
}
