package dev.ringwise.cli.audit;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.producer.Findings;
import dev.ringwise.cli.producer.KeyRouter;
import dev.ringwise.cli.producer.Mapping;
import dev.ringwise.cli.producer.Sample;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a topic's records show.
 *
 * @param beforeGrowth records that were written before the topic last grew, and are not judged
 * @param settings null unless one mapping clearly explains the records
 * @param misplaced the records that the given producer would send elsewhere; null if none was given
 * @param thin whether there are too few keys to tell
 * @param assumed the mapping that the given producer was taken to have; null if none was given
 * @param strays the first few records that the given producer, or else the mapping in use, would
 *     send elsewhere
 */
record Audit(
    int version,
    String topic,
    int partitions,
    int keyedRecords,
    long keylessRecords,
    List<Explanation> mappings,
    int unexplained,
    int beforeGrowth,
    boolean mixture,
    @Nullable Map<String, String> settings,
    @Nullable Integer misplaced,
    List<String> notes,
    int distinctKeys,
    boolean thin,
    @Nullable String assumed,
    List<Stray> strays) {
  private static final int LISTED = 10;
  private static final int KEY_BYTES = 64;

  /** The key is read as UTF-8, and a long one is cut. */
  record Stray(int partition, long offset, String key) {}

  record Explanation(String mapping, int records, @Nullable String lastSeen) {}

  static Audit of(Sample sample, @Nullable Map<String, String> producer, int allowedStrays) {
    Findings findings = new Findings(sample);
    boolean isMixture = findings.isMixture(allowedStrays);
    List<Sample.Keyed> strays =
        producer == null ? findings.strays() : findings.misplacedBy(producer);
    List<String> notes = notesOn(sample, findings, isMixture);
    if (producer != null && strays.size() > allowedStrays && !findings.found.isEmpty()) {
      KeyRouter.stepsOf(producer, sample.topic).stream()
          .filter(
              step ->
                  step.at.isBefore(Instant.now())
                      && step.to > findings.found.get(0).mapping().partitions())
          .forEach(
              step ->
                  notes.add(
                      "This producer's step to "
                          + step.to
                          + " partitions is past, but no record shows that the topic's other producers have taken it."));
    }
    Mapping mapping =
        findings.thin || isMixture
            ? null
            : sample.records.isEmpty()
                ? new Mapping("", 0, "balanced", sample.partitions)
                : findings.found.isEmpty() ? null : findings.found.get(0).mapping();
    return new Audit(
        Json.VERSION,
        sample.topic,
        sample.partitions,
        sample.records.size(),
        sample.keyless,
        findings.found.stream()
            .map(
                f ->
                    new Explanation(
                        f.mapping().toString(),
                        f.records(),
                        f.newest() < 0 ? null : Instant.ofEpochMilli(f.newest()).toString()))
            .toList(),
        findings.unexplained,
        sample.records.size() - findings.current.size(),
        isMixture,
        mapping == null ? null : mapping.settings(sample.topic, sample.partitions),
        producer == null ? null : strays.size(),
        notes,
        sample.distinctKeys(),
        findings.thin,
        producer == null
            ? null
            : new KeyRouter(producer, sample.topic, sample.partitions, Instant.now()).toString(),
        strays.stream()
            .limit(LISTED)
            .map(
                record ->
                    new Stray(
                        record.partition(),
                        record.offset(),
                        new String(
                            record.key(), 0, Math.min(KEY_BYTES, record.key().length), UTF_8)))
            .toList());
  }

  void print(PrintWriter out) {
    out.println(
        Text.safe(
            Text.format(
                "Topic %s, %d partitions: read %,d keyed records with %,d distinct keys, and %,d without a key.",
                topic, partitions, keyedRecords, distinctKeys, keylessRecords)));
    if (keyedRecords > 0 && !thin) {
      List<List<?>> rows = new ArrayList<>();
      rows.add(List.of("mapping", "last seen", "explains"));
      mappings.forEach(
          m ->
              rows.add(
                  List.of(
                      m.mapping(),
                      Objects.toString(m.lastSeen(), "-"),
                      Text.percent((double) m.records() / keyedRecords))));
      if (unexplained > 0) {
        rows.add(
            List.of("none that is known", "-", Text.percent((double) unexplained / keyedRecords)));
      }
      out.println();
      Text.table(out, 2, rows);
    }
    if (!strays.isEmpty()) {
      out.println();
      String what =
          assumed == null
              ? "stray records"
              : "records whose keys this producer would send elsewhere";
      out.println((strays.size() < LISTED ? "The " : "The first ") + what + ":");
      strays.forEach(
          stray ->
              out.println(
                  Text.safe(
                      Text.format(
                          "  partition %d, offset %d, key %s",
                          stray.partition(), stray.offset(), stray.key()))));
    }
    if (settings != null) {
      out.println();
      out.println("Settings for its producers:");
      settings.forEach((key, value) -> out.println("  " + Text.safe(key + "=" + value)));
    }
    out.println();
    notes.forEach(note -> out.println("Note: " + Text.safe(note)));
    if (assumed != null) {
      out.println("The given producer is taken to use " + Text.safe(assumed) + ".");
    }
    if (misplaced != null && misplaced == 0 && !thin) {
      out.println("The given producer would move none of the keys that were checked.");
    }
  }

  private static List<String> notesOn(Sample sample, Findings findings, boolean isMixture) {
    List<String> notes = new ArrayList<>();
    if (sample.records.isEmpty()) {
      notes.add(
          (sample.keyless == 0 ? "The topic is empty" : "Its latest records have no keys")
              + ", so nothing contradicts any mapping. If consumers hold state from earlier keyed records, adopt the topic all the same.");
    } else if (findings.thin) {
      notes.add(
          "There are too few distinct keys to tell one mapping from another. Read more with --records.");
    } else if (findings.found.isEmpty()) {
      notes.add(
          "No known mapping explains these records. Their producers may name partitions themselves, as MirrorMaker does, or have a partitioner of their own.");
    }
    if (isMixture) {
      notes.add(
          "This is a MIXTURE: the topic's producers disagree, or changed their mapping, so some keys are on two partitions. No settings would suit them all."
              + (findings.found.size() == 1
                  ? " If the strays were sent to a partition by hand, excuse them with --allow-strays."
                  : ""));
    }
    List<Mapping> plain =
        findings.found.stream()
            .map(Findings.Finding::mapping)
            .filter(Mapping::isOldHashAlone)
            .toList();
    for (Mapping before : plain) {
      plain.stream()
          .filter(
              after ->
                  after.hash().equals(before.hash()) && after.partitions() > before.partitions())
          .forEach(
              after ->
                  notes.add(
                      "The topic grew from "
                          + before.partitions()
                          + " partitions, and a producer went on with "
                          + after
                          + ". That moved keys. If no producer should have done so, find that one. Otherwise judge only the latest records, with a smaller --records."));
    }
    if (findings.current.size() < sample.records.size()) {
      notes.add(
          "The topic has grown. "
              + (sample.records.size() - findings.current.size())
              + " of the records are from before that, and are not checked against a producer.");
    }
    if (!findings.found.isEmpty()
        && !isMixture
        && findings.found.get(0).mapping().partitions() < sample.partitions) {
      notes.add(
          "Keys use only the first "
              + findings.found.get(0).mapping().partitions()
              + " partitions, so the settings pin them there. A step of ringwise.grow can take the pin's place.");
    }

    return notes;
  }
}
