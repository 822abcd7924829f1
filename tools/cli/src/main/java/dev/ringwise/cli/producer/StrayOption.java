package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import picocli.CommandLine.Option;

/** The option that excuses a few records, such as those that were sent to a partition by hand. */
public final class StrayOption {
  @Option(
      names = "--allow-strays",
      paramLabel = "N",
      description =
          "How many sampled records may be on another partition than their key's. Default: 0.")
  private int allowed;

  public int allowed() {
    if (allowed < 0) {
      throw Failure.usage("--allow-strays must be 0 or more, not " + allowed);
    }
    return allowed;
  }
}
