package dev.ringwise.cli.locate;

import dev.ringwise.cli.common.Failure;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.Function;
import org.apache.kafka.common.serialization.IntegerSerializer;
import org.apache.kafka.common.serialization.LongSerializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** How typed keys become bytes: through Kafka's own serializers. */
enum KeyFormat {
  STRING,
  HEX,
  INT,
  LONG;

  /**
   * Returns the format that matches the producer's {@code key.serializer}, or Connect's {@code
   * key.converter}.
   */
  static KeyFormat of(Map<String, String> producer) {
    String serializer =
        producer
            .getOrDefault(
                "key.converter", producer.getOrDefault("key.serializer", "StringSerializer"))
            .trim();
    return switch (serializer.replaceFirst(
        "^org\\.apache\\.kafka\\.(common\\.serialization|connect\\.storage|connect\\.converters)\\.",
        "")) {
      case "StringSerializer", "UUIDSerializer", "StringConverter" -> STRING;
      case "IntegerSerializer", "IntegerConverter" -> INT;
      case "LongSerializer", "LongConverter" -> LONG;
      default ->
          throw Failure.usage(
              "Cannot tell how "
                  + serializer
                  + " writes keys. Give --key-format; hex takes any bytes");
    };
  }

  /**
   * Returns a function that throws {@link IllegalArgumentException} for a key of another format.
   */
  Function<String, byte[]> serializer(Map<String, String> producer) {
    StringSerializer strings = new StringSerializer();
    String encoding = producer.get("key.converter.converter.encoding");
    strings.configure(encoding == null ? producer : Map.of("serializer.encoding", encoding), true);
    return switch (this) {
      case STRING -> key -> strings.serialize("", key);
      case HEX -> key -> HexFormat.of().parseHex(key.trim().replaceFirst("^0[xX]", ""));
      case INT -> key -> new IntegerSerializer().serialize("", Integer.valueOf(key.trim()));
      case LONG -> key -> new LongSerializer().serialize("", Long.valueOf(key.trim()));
    };
  }
}
