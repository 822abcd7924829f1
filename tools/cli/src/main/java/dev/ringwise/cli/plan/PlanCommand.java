package dev.ringwise.cli.plan;

import static java.util.Objects.requireNonNull;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import java.io.PrintWriter;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "plan",
    description = "Shows what would move in a live group, or when a topic grows. Changes nothing.",
    customSynopsis = {
      "ringwise plan --bootstrap-server HOST:PORT --group GROUP [--add MEMBER] [--remove MEMBER]",
      "       ringwise plan (--bootstrap-server HOST:PORT | --from N) --topic TOPIC --partitions N",
      "                     [--at INSTANT] [--group GROUP]"
    },
    footer = {
      "",
      "Examples:",
      "  ringwise plan --bootstrap-server localhost:9092 --group billing --add 2",
      "  ringwise plan --bootstrap-server localhost:9092 --topic orders --partitions 16"
    })
public final class PlanCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--group",
      paramLabel = "GROUP",
      description = "The consumer group, of either protocol. With --topic: whose gate to check.")
  private @Nullable String group;

  @Mixin private final GroupOptions forGroup = new GroupOptions();

  @Option(names = "--topic", paramLabel = "TOPIC", description = "The topic to grow.")
  private @Nullable String topic;

  @Mixin private final TopicOptions forTopic = new TopicOptions();

  @Option(names = "--json", description = "Print JSON instead of text.")
  private boolean json;

  @Override
  public void run() {
    if (topic != null) {
      refuse("forGroup", "--topic");
      TopicPlan plan = forTopic.plan(connection, topic, group, spec.commandLine().getErr());
      show(plan, plan::print);
    } else if (group != null) {
      refuse("forTopic", "--group");
      GroupPlan plan = forGroup.plan(connection, group, this::isGiven);
      show(plan, plan::print);
    } else {
      throw Failure.usage("Give either --group, or --topic with --partitions");
    }
  }

  private void show(Object plan, Consumer<PrintWriter> asText) {
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(Json.of(plan));
    } else {
      asText.accept(out);
    }
  }

  private void refuse(String mixin, String mode) {
    for (CommandLine.Model.OptionSpec option : requireNonNull(spec.mixins().get(mixin)).options()) {
      if (isGiven(option.longestName())) {
        throw Failure.usage(option.longestName() + " does not go with " + mode);
      }
    }
  }

  private boolean isGiven(String option) {
    return spec.commandLine().getParseResult().hasMatchedOption(option);
  }
}
