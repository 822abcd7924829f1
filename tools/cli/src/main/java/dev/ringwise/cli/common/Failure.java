package dev.ringwise.cli.common;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;

/** Ends a command with one line for the user and no stack trace. */
public final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;

  public final int exitCode;

  /** A failure that is not the command line's fault. */
  public Failure(String message) {
    this(message, 1);
  }

  private Failure(String message, int exitCode) {
    super(message);
    this.exitCode = exitCode;
  }

  /** A wrong command line. */
  public static Failure usage(String message) {
    return new Failure(message, 2);
  }

  /** Returns the innermost message, which in Kafka's chains is the one that names the cause. */
  public static String causeOf(Throwable thrown) {
    String message = thrown.toString();
    for (Throwable cause = thrown; cause != null; cause = cause.getCause()) {
      message = Objects.toString(cause.getMessage(), message);
    }
    return message;
  }

  public static Failure ofFile(String verb, Object file, IOException e) {
    String reason = causeOf(e);
    if (e instanceof NoSuchFileException) {
      reason = "no such file or folder";
    } else if (e instanceof AccessDeniedException) {
      reason = "permission denied";
    }
    return new Failure("Cannot " + verb + " " + file + ": " + reason);
  }
}
