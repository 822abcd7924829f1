package dev.ringwise.cli.simulate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.group.Engine;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.Cluster;

/**
 * Made-up traffic: each topic's keys follow Zipf's law, and go where Kafka's default sends them.
 */
final class Skew {
  private static final int KEYS = 10_000;

  private final double exponent;
  private final Map<String, double[]> byTopicAndSize = new HashMap<>();

  Skew(double exponent) {
    if (!(exponent >= 0 && exponent <= 10)) {
      throw Failure.usage("--skew must be from 0 to 10, not " + exponent);
    }
    this.exponent = exponent;
  }

  /**
   * Returns each partition's part of its topic's traffic, in the order of {@link Engine#topicsOf}.
   */
  double[][] rates(Cluster cluster) {
    return Engine.topicsOf(cluster).stream()
        .map(topic -> ratesOf(topic.name(), topic.partitions()))
        .toArray(double[][]::new);
  }

  double[] ratesOf(String topic, int partitions) {
    return byTopicAndSize.computeIfAbsent(
        topic + ":" + partitions,
        key -> {
          double[] rates = new double[partitions];
          for (int rank = 1; rank <= Math.min(KEYS, 500 * partitions); rank++) {
            rates[
                    BuiltInPartitioner.partitionForKey(
                        (topic + "/" + rank).getBytes(UTF_8), partitions)] +=
                Math.pow(rank, -exponent);
          }
          double total = Arrays.stream(rates).sum();
          return Arrays.stream(rates).map(rate -> rate / total).toArray();
        });
  }
}
