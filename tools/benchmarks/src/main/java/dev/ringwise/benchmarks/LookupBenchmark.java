package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dynatrace.hash4j.consistent.ConsistentBucketHasher;
import com.dynatrace.hash4j.consistent.ConsistentHashing;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import com.dynatrace.hash4j.random.PseudoRandomGeneratorProvider;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.lang.reflect.Proxy;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import net.spy.memcached.DefaultHashAlgorithm;
import net.spy.memcached.KetamaNodeLocator;
import net.spy.memcached.MemcachedNode;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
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
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;

/** One key's partition. Every contender but spymemcached first asks the Cluster for the count. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 2, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 4, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@Fork(4)
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class LookupBenchmark {
  private static final String TOPIC = "orders";

  /** A few buffers, rewritten in turn: as in a producer, each key is new and is in the cache. */
  private static final int BUFFERS = 64;

  /** spymemcached takes only strings, which cannot be rewritten. */
  private static final int TEXTS = 1 << 15;

  /** Key bytes, then partitions. */
  @Param({"36/48", "128/48", "36/1000"})
  public String shape;

  @Param({Main.OURS, "murmur2", "jump-back-hash", "ringwise-ketama", "spymemcached"})
  public String who;

  private final byte[][] keys = new byte[BUFFERS][];
  private final String[] texts = new String[TEXTS];
  private IntUnaryOperator lookup;
  private int next;

  @Setup
  public void prepare() {
    int length = Integer.parseInt(shape.split("/", -1)[0]);
    int partitions = Integer.parseInt(shape.split("/", -1)[1]);
    Random random = new Random(1);
    Arrays.setAll(texts, i -> new String(random.ints(length, 'a', 'z' + 1).toArray(), 0, length));
    Arrays.setAll(keys, i -> texts[i].getBytes(UTF_8));
    Cluster cluster = Workload.oneTopic(TOPIC, partitions);
    lookup =
        switch (who) {
          case "murmur2" ->
              i ->
                  BuiltInPartitioner.partitionForKey(
                      keys[i], cluster.partitionsForTopic(TOPIC).size());

          case "jump-back-hash" -> jumpBackHash(cluster);
          case "spymemcached" -> spymemcached(partitions);
          default -> ringwise(cluster, who.equals(Main.OURS) ? "balanced" : "ketama");
        };
  }

  @Benchmark
  public int oneThread() {
    byte[] later = keys[(next + BUFFERS / 2) & (BUFFERS - 1)];
    later[0] = (byte) (next >> 6);
    later[1] = (byte) (next >> 14);
    return lookup.applyAsInt(next++ & (BUFFERS - 1));
  }

  /** Each thread has its own keys, and both use the same ring. */
  @Benchmark
  @Threads(2)
  public int twoThreads() {
    return oneThread();
  }

  private IntUnaryOperator ringwise(Cluster cluster, String layout) {
    Partitioner partitioner = new ConsistentHashPartitioner();
    partitioner.configure(Map.of("ringwise.layout", layout));
    return i -> partitioner.partition(TOPIC, null, keys[i], null, null, cluster);
  }

  private IntUnaryOperator jumpBackHash(Cluster cluster) {
    Hasher64 hasher = Hashing.xxh3_64();
    ConsistentBucketHasher buckets =
        ConsistentHashing.jumpBackHash(PseudoRandomGeneratorProvider.splitMix64_V1());
    return i ->
        buckets.getBucket(
            hasher.hashBytesToLong(keys[i]), cluster.partitionsForTopic(TOPIC).size());
  }

  private IntUnaryOperator spymemcached(int nodes) {
    KetamaNodeLocator ring =
        new KetamaNodeLocator(
            IntStream.range(0, nodes).mapToObj(LookupBenchmark::node).toList(),
            DefaultHashAlgorithm.KETAMA_HASH);
    return i -> System.identityHashCode(ring.getPrimary(texts[next & (TEXTS - 1)]));
  }

  private static MemcachedNode node(int number) {
    InetSocketAddress address = InetSocketAddress.createUnresolved("node", number);
    return (MemcachedNode)
        Proxy.newProxyInstance(
            MemcachedNode.class.getClassLoader(),
            new Class<?>[] {MemcachedNode.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "hashCode" -> number;
                  case "equals" -> proxy == arguments[0];
                  default -> address;
                });
  }
}
