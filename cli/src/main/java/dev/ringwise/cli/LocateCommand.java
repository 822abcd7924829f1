package dev.ringwise.cli;

import dev.ringwise.settings.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.apache.kafka.clients.admin.MemberDescription;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "locate",
    description = "Tells which partition each key goes to, and which member owns it.",
    footer = {
      "",
      "Prints the key, its partition and (with --group) its owner, separated by tabs. With two",
      "partition counts it prints only the keys that move: key, old partition, new partition.",
      "",
      "Examples:",
      "  ringwise locate --partitions 12 customer-42",
      "  ringwise locate --bootstrap-server localhost:9092 --topic orders --group billing customer-42",
      "  ringwise locate --topic orders --partitions 12,16 --producer-config p.properties < keys.txt"
    })
final class LocateCommand implements Callable<Integer> {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Parameters(
      paramLabel = "KEY",
      description = "Keys. With none, they are read from --key-file or standard input.")
  private List<String> keys = new ArrayList<>();

  @Option(
      names = "--key-file",
      paramLabel = "FILE",
      description = "Keys, one to a line. Empty lines are skipped.")
  private @Nullable Path keyFile;

  @Option(
      names = "--key-format",
      paramLabel = "FORMAT",
      description = "string, hex, int or long. Default: as key.serializer says, else string.")
  private @Nullable KeyFormat format;

  @Option(
      names = "--topic",
      paramLabel = "TOPIC",
      description = "Needed with a cluster, ringwise.adopt or ringwise.pin.")
  private String topic = "";

  @Option(
      names = "--partitions",
      split = ",",
      paramLabel = "N",
      description = "One partition count, or two to compare. Default: the topic's.")
  private List<Integer> counts = new ArrayList<>();

  @Mixin private final ProducerOptions producer = new ProducerOptions();
  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--group",
      paramLabel = "GROUP",
      description = "Also name the member of this group that owns each key now.")
  private @Nullable String group;

  @Option(names = "--json", description = "Print JSON instead of lines.")
  private boolean json;

  private boolean warnedOfSpaces;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    PrintWriter err = spec.commandLine().getErr();
    Map<String, String> properties =
        producer.read(Map.of(ProducerOptions.PARTITIONER_CLASS, ProducerOptions.RINGWISE), err);
    check(properties);
    KeyFormat keyFormat = format != null ? format : KeyFormat.of(properties);
    Function<String, byte[]> serializer = keyFormat.serializer(properties);
    if (counts.isEmpty()) {
      counts.add(connection.with(admin -> Connection.topic(admin, topic)).partitions().size());
    }
    boolean comparing = counts.size() == 2;
    ToIntFunction<byte[]> first = KeyRouter.of(properties, topic, counts.get(0));
    ToIntFunction<byte[]> second =
        comparing ? KeyRouter.of(properties, topic, counts.get(1)) : first;
    Map<Integer, String> owners = group == null ? Map.of() : ownersIn(group);
    List<String> columns =
        comparing
            ? List.of("from", "to")
            : group == null ? List.of("partition") : List.of("partition", "owner");

    Locations locations = new Locations(out, json, columns);
    try {
      forEachKey(
          (key, line) -> {
            byte[] bytes = serialize(serializer, keyFormat, key, line);
            if (keyFormat == KeyFormat.STRING && line > 0) {
              warnOnceOfSpaces(key, line, err);
            }
            int partition = first.applyAsInt(bytes);
            if (!comparing) {
              locations.write(key, partition, owners.get(partition));
            } else if (second.applyAsInt(bytes) != partition) {
              locations.write(key, partition, second.applyAsInt(bytes));
            } else {
              locations.skip();
            }
            // Stop once nobody is reading, as after "| head".
            return locations.keysRead() % 65_536 != 0 || !out.checkError();
          });
      locations.finish();
    } finally {
      locations.flush();
    }
    if (out.checkError()) {
      throw new Failure("Could not write all of the output");
    }
    if (comparing && !json) {
      err.println(locations.keysListed() + " of " + locations.keysRead() + " keys move");
    }
    return 0;
  }

  /** Spaces round a key may be meant, so they stay, but in a typed file they seldom are. */
  private void warnOnceOfSpaces(String key, long line, PrintWriter err) {
    if (!warnedOfSpaces && key.strip().length() != key.length()) {
      warnedOfSpaces = true;
      err.println(
          "ringwise: the key on line "
              + line
              + " starts or ends with a space, which counts as part of it");
    }
  }

  private void check(Map<String, String> properties) {
    boolean perTopic =
        properties.containsKey(Settings.ADOPT) || properties.containsKey(Settings.PIN);
    if (counts.size() > 2 || (counts.isEmpty() && !connection.isGiven())) {
      throw Failure.usage(
          "Give one or two counts with --partitions, or --bootstrap-server and --topic");
    }
    if (topic.isEmpty() && (counts.isEmpty() || group != null || perTopic)) {
      throw Failure.usage("Give --topic: a cluster, ringwise.adopt and ringwise.pin all need it");
    }
    if (group != null && counts.size() == 2) {
      throw Failure.usage("--group does not go with two partition counts");
    }
    if (keyFile != null && !keys.isEmpty()) {
      throw Failure.usage("Give keys as arguments or with --key-file, not both");
    }
    if (keys.stream().anyMatch(key -> key.contains("\ufffd"))) {
      throw Failure.usage(
          "This locale cannot pass a key's characters on. Use a UTF-8 locale, or standard input");
    }
  }

  private Map<Integer, String> ownersIn(String groupId) {
    LiveGroup live = connection.with(admin -> LiveGroup.read(admin, groupId));
    if (!live.cluster().topics().contains(topic)) {
      throw new Failure("Consumer group " + groupId + " owns no partition of topic " + topic);
    }
    Map<Integer, String> owners = new HashMap<>();
    for (MemberDescription member : live.description().members()) {
      member.assignment().topicPartitions().stream()
          .filter(partition -> partition.topic().equals(topic))
          .forEach(
              partition ->
                  owners.put(
                      partition.partition(), member.groupInstanceId().orElse(member.consumerId())));
    }
    return owners;
  }

  private void forEachKey(KeyLines.Sink sink) throws IOException {
    if (keyFile != null && !keyFile.toString().equals("-")) {
      try (InputStream in = Files.newInputStream(keyFile)) {
        KeyLines.read(in, keyFile.toString(), sink);
      } catch (IOException e) {
        throw Failure.ofFile("read", keyFile, e);
      }
    } else if (keys.isEmpty()) {
      KeyLines.read(System.in, "standard input", sink);
    }
    for (String key : keys) {
      sink.accept(key, 0);
    }
  }

  private static byte[] serialize(
      Function<String, byte[]> serializer, KeyFormat format, String key, long line) {
    try {
      return serializer.apply(key);
    } catch (IllegalArgumentException e) {
      String shown = key.length() > 60 ? key.substring(0, 60) + "..." : key;
      throw new Failure(
          Text.format(
              "Key '%s'%s is not a valid %s",
              shown, line > 0 ? " on line " + line : "", format.name().toLowerCase(Locale.ROOT)));
    }
  }
}
