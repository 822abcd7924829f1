package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.util.Map;
import org.apache.kafka.common.KafkaException;

/** Lets a command check its idea of a topic's mapping against the topic's latest records. */
public final class LiveTopic {
  private LiveTopic() {}

  /**
   * Returns the settings of a producer that sends keys where a topic's records are, or fails if
   * there is none.
   */
  public static Map<String, String> producerOf(
      Connection connection, String topic, int allowedStrays) {
    Sample sample = Sample.read(connection, topic, 100);
    Findings findings = new Findings(sample);
    if (findings.found.isEmpty() || findings.isMixture(allowedStrays)) {
      String why =
          findings.thin || sample.records.isEmpty()
              ? "it has too few keys to tell"
              : findings.found.isEmpty()
                  ? "no known mapping explains its records"
                  : findings.strays().size()
                      + " of "
                      + findings.current.size()
                      + " recent records do not follow "
                      + findings.found.get(0).mapping();
      throw new Failure(
          "Topic "
              + topic
              + " has no mapping to follow: "
              + why
              + ". Give --producer-config, or see ringwise audit");
    }
    return findings.found.get(0).mapping().producer(topic, sample.partitions);
  }

  /**
   * Returns the settings of a producer that sends keys where a topic's newest records are. It
   * returns no settings, which means Kafka's default, if the records do not tell or cannot be read.
   */
  public static Map<String, String> likeliestProducerOf(Connection connection, String topic) {
    try {
      Sample sample = Sample.read(connection, topic, 100);
      return new Findings(sample)
          .found.stream()
              .findFirst()
              .map(finding -> finding.mapping().producer(topic, sample.partitions))
              .orElse(Map.of());
    } catch (Failure | KafkaException unreadable) {
      // The caller's check with warnIfContradicted meets this too, and reports it.
      return Map.of();
    }
  }

  /** Warns if a topic's records contradict the producer that a command has assumed. */
  public static void warnIfContradicted(
      Connection connection, String topic, Map<String, String> producer, PrintWriter err) {
    try {
      Findings findings = new Findings(Sample.read(connection, topic, 20));
      int misplaced = findings.misplacedBy(producer).size();
      if (misplaced > 0) {
        Text.warn(
            err,
            Text.format(
                "WARNING: %d of %d recent records of %s are not where the assumed mapping sends them.%s See ringwise audit",
                misplaced,
                findings.current.size(),
                topic,
                findings.found.isEmpty()
                    ? ""
                    : " They follow " + findings.found.get(0).mapping() + "."));
      }
    } catch (Failure | KafkaException e) {
      Text.warn(
          err,
          "The topic's records were not checked against the assumed mapping: " + e.getMessage());
    }
  }
}
