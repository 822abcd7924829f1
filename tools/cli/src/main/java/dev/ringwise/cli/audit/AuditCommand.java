package dev.ringwise.cli.audit;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.producer.ProducerOptions;
import dev.ringwise.cli.producer.Sample;
import dev.ringwise.cli.producer.StrayOption;
import java.io.PrintWriter;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "audit",
    description =
        "Tells which mapping a topic's keys follow, and checks a producer against it. Only reads.",
    footer = {
      "",
      "With --producer-config or --producer-property it exits with 1 if that producer would send",
      "any of the keys elsewhere, or if there are too few keys to tell.",
      "",
      "Example:",
      "  ringwise audit --bootstrap-server localhost:9092 --topic orders --producer-config p.properties"
    })
public final class AuditCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--topic",
      required = true,
      paramLabel = "TOPIC",
      description = "The topic to read.")
  private String topic = "";

  @Option(
      names = "--records",
      paramLabel = "N",
      description = "Keyed records to read from each partition. Default: ${DEFAULT-VALUE}.")
  private int records = 100;

  @Mixin private final ProducerOptions producer = new ProducerOptions();

  @Mixin private final StrayOption strays = new StrayOption();

  @Option(names = "--json", description = "Print JSON instead of text.")
  private boolean json;

  @Override
  public void run() {
    if (records < 1 || records > 100_000) {
      throw Failure.usage("--records must be from 1 to 100000, not " + records);
    }
    PrintWriter out = spec.commandLine().getOut();
    Map<String, String> properties =
        producer.isGiven() ? producer.read(Map.of(), topic, spec.commandLine().getErr()) : null;
    int allowed = strays.allowed();
    Audit audit = Audit.of(Sample.read(connection, topic, records), properties, allowed);
    if (json) {
      out.println(Json.of(audit));
    } else {
      audit.print(out);
    }
    if (audit.misplaced() != null && audit.misplaced() > allowed) {
      throw new Failure(
          Text.format(
              "This producer would send %d of %d records to another partition than they are on. %s",
              audit.misplaced(),
              audit.keyedRecords() - audit.beforeGrowth(),
              audit.settings() != null
                  ? "Give it the settings that are printed above"
                  : "If those were sent there by hand, see --allow-strays"));
    }
    if (properties != null && audit.thin()) {
      throw new Failure(
          "Cannot check this producer: " + audit.distinctKeys() + " distinct keys are too few");
    }
  }
}
