package dev.ringwise.cli.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;

/** Reads the files that people type: UTF-8 or UTF-16, with or without a byte-order mark. */
public final class TextInput {
  private static final int MAX_PROPERTIES_BYTES = 1 << 20;

  private TextInput() {}

  /** Returns a reader that throws on bytes it cannot decode, rather than change them. */
  public static Reader open(InputStream stream) throws IOException {
    InputStream in = new BufferedInputStream(stream);
    in.mark(4);
    String head = HexFormat.of().formatHex(in.readNBytes(4));
    in.reset();
    Charset charset = UTF_8;
    if (head.equals("fffe0000") || head.equals("0000feff")) {
      charset = Charset.forName("UTF-32");
    } else if (head.startsWith("fffe") || head.startsWith("feff")) {
      charset = StandardCharsets.UTF_16;
    } else if (head.startsWith("efbbbf")) {
      in.skipNBytes(3);
    } else if (head.matches("00.*")) {
      // Text holds no zero bytes, but UTF-16 has one in every Latin letter.
      charset = StandardCharsets.UTF_16BE;
    } else if (head.matches("(..|......)00.*")) {
      charset = StandardCharsets.UTF_16LE;
    }
    return new InputStreamReader(in, charset.newDecoder());
  }

  /** Reads a file of settings. What is not Unicode is Latin-1, as it is to Kafka's tools. */
  public static String text(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_PROPERTIES_BYTES);
      if (in.read() >= 0) {
        throw new Failure(file + " is over 1 MiB, which is too large for a properties file");
      }
      try {
        StringWriter text = new StringWriter();
        open(new ByteArrayInputStream(bytes)).transferTo(text);
        return text.toString();
      } catch (CharacterCodingException e) {
        return new String(bytes, StandardCharsets.ISO_8859_1);
      }
    } catch (IOException e) {
      throw Failure.ofFile("read", file, e);
    }
  }

  public static Map<String, String> properties(Path file) {
    return properties(text(file), file);
  }

  /** Parses the text of a properties file. */
  public static Map<String, String> properties(String text, Path file) {
    Properties properties = new Properties();
    try {
      properties.load(new StringReader(text));
    } catch (IOException | IllegalArgumentException e) {
      throw new Failure(file + " is not a properties file: " + e.getMessage());
    }
    Map<String, String> values = new TreeMap<>();
    properties.stringPropertyNames().forEach(key -> values.put(key, properties.getProperty(key)));
    return values;
  }
}
