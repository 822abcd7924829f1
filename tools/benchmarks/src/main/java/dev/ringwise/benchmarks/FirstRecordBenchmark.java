package dev.ringwise.benchmarks;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The pause at a producer's first keyed record, in a JVM that has compiled nothing yet. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(10)
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class FirstRecordBenchmark {
  @Param({"48", "1000", "10000"})
  public int partitions;

  private final Partitioner partitioner = new ConsistentHashPartitioner();
  private Cluster cluster;

  @Setup
  public void prepare() {
    cluster = Workload.oneTopic("orders", partitions);
    partitioner.configure(Map.of());
  }

  @Benchmark
  public int partition() {
    return partitioner.partition("orders", null, new byte[36], null, null, cluster);
  }
}
