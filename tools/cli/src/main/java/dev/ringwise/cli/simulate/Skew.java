package dev.ringwise.cli.simulate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.assignor.traffic.TrafficMeter;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.placement.Topic;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.TopicPartition;

/**
 * Made-up traffic: each topic's keys follow Zipf's law, and go where Kafka's default sends them.
 */
final class Skew {
  private static final int KEYS = 10_000;
  private static final long WINDOWS_IN_AN_HOUR =
      Duration.ofHours(1).dividedBy(TrafficMeter.DEFAULT_WINDOW);

  private final double exponent;
  private final Map<String, double[]> byTopicAndSize = new HashMap<>();

  Skew(double exponent) {
    if (!(exponent >= 0 && exponent <= 10)) {
      throw Failure.usage("--skew must be from 0 to 10, not " + exponent);
    }
    this.exponent = exponent;
  }

  /** Returns each partition's part of its topic's traffic, with an hour's backlog on some. */
  double[][] work(List<Topic> topics, Set<TopicPartition> stalled) {
    double[][] work = new double[topics.size()][];
    for (int t = 0; t < work.length; t++) {
      String name = topics.get(t).name();
      work[t] = ratesOf(name, topics.get(t).partitions()).clone();
      for (int p = 0; p < work[t].length; p++) {
        work[t][p] *= stalled.contains(new TopicPartition(name, p)) ? 1 + WINDOWS_IN_AN_HOUR : 1;
      }
    }
    return work;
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
