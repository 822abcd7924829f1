package dev.ringwise.cli.locate;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.common.Text;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Writes where keys go as they come, as tab-separated lines or as one JSON document. */
final class Locations {
  private final Writer out;
  private final @Nullable JsonGenerator json;
  private final List<String> columns;
  private long keysRead;
  private long keysListed;

  /** Starts the output. Each key will have one value for each column. */
  Locations(Writer destination, boolean asJson, List<String> columns) throws IOException {
    out = new BufferedWriter(destination, 1 << 16);
    this.columns = columns;
    json = asJson ? Json.FACTORY.createGenerator(out) : null;
    if (json != null) {
      json.writeStartObject();
      json.writeNumberField("version", Json.VERSION);
      json.writeArrayFieldStart("keys");
    }
  }

  void skip() {
    keysRead++;
  }

  /** Writes one key. An owner may be null. */
  void write(String key, @Nullable Object... values) throws IOException {
    keysRead++;
    keysListed++;
    if (json == null) {
      out.write(Text.safe(key));
      for (int i = 0; i < columns.size(); i++) {
        out.write('\t');
        out.write(Text.safe(Objects.toString(values[i], "-")));
      }
      out.write('\n');
      return;
    }
    json.writeStartObject();
    json.writeStringField("key", key);
    for (int i = 0; i < columns.size(); i++) {
      json.writeObjectField(columns.get(i), values[i]);
    }
    json.writeEndObject();
  }

  long keysRead() {
    return keysRead;
  }

  long keysListed() {
    return keysListed;
  }

  void finish(String mapping) throws IOException {
    if (json != null) {
      json.writeEndArray();
      json.writeNumberField("keysRead", keysRead);
      json.writeStringField("mapping", mapping);
      json.writeEndObject();
      json.writeRaw('\n');
    }
  }

  void flush() throws IOException {
    if (json != null) {
      json.flush();
    }
    out.flush();
  }
}
