package dev.ringwise.demo;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "demo",
    description = {
      "Takes real consumers through joins, restarts and topic growth, under three assignors. Then shows how long records wait in a deploy, and how a store's state follows its keys when its topic grows.",
      "Starts its own broker on 127.0.0.1. On a cluster of yours it makes topics and groups named"
          + " ringwise-demo-*, touches no others, and deletes them afterwards."
    },
    subcommands = {
      WaitsCommand.class,
      BrokerCommand.class,
      ProduceCommand.class,
      ConsumeCommand.class
    })
final class DemoCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--protocol",
      paramLabel = "PROTOCOL",
      description = "classic (the default), or consumer for KIP-848.")
  private Protocol protocol = Protocol.CLASSIC;

  @Override
  public void run() {
    PrintWriter out = spec.commandLine().getOut();
    try (Cleanup cleanup = new Cleanup(spec.commandLine().getErr())) {
      Map<String, Object> cluster = connect(cleanup, out);
      List<Contender> contenders = new ArrayList<>();
      for (String assignor : protocol.assignors) {
        contenders.add(
            new Contender(
                cleanup.open(() -> new Lane(cluster, "ringwise-demo")), protocol, assignor));
      }
      cleanup.expectNoLoss(new Tour(contenders, out)::run);
      contenders.forEach(contender -> contender.lane.members().forEach(contender.lane::stop));
      if (protocol == Protocol.CLASSIC) {
        Race race = new Race(Race.EVENTS.subList(0, 4), Duration.ofSeconds(2), out);
        cleanup.expectNoLoss(
            () ->
                race.run(
                    List.of(Racer.Kind.BACKUPS, Racer.Kind.COOPERATIVE_STICKY), cluster, cleanup));
      }
      cleanup.expectNoLoss(() -> new Expansion(protocol, out).run(cluster, cleanup));
    }
  }

  private Map<String, Object> connect(Cleanup cleanup, PrintWriter out) {
    if (connection.isGiven()) {
      String id = connection.with(admin -> admin.describeCluster().clusterId().get());
      out.println("Using cluster " + Text.safe(id) + ".");
      return connection.properties();
    }
    out.println("Starting a Kafka broker on " + LocalBroker.HOST + " ...");
    return Map.of(
        "bootstrap.servers", cleanup.open(() -> new LocalBroker(0, Map.of())).bootstrap());
  }
}
