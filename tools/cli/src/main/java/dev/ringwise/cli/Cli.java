package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.audit.AuditCommand;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.describe.DescribeCommand;
import dev.ringwise.cli.locate.LocateCommand;
import dev.ringwise.cli.plan.PlanCommand;
import dev.ringwise.cli.simulate.SimulateCommand;
import dev.ringwise.settings.spelling.Spelling;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ScopeType;

/** The root command. Exits with 0 on success, 1 on failure and 2 for a wrong command line. */
@Command(
    name = "ringwise",
    description = "Consistent hashing for Apache Kafka: see what would move before you switch.",
    mixinStandardHelpOptions = true,
    versionProvider = Cli.Version.class,
    usageHelpWidth = 100,
    sortOptions = false,
    scope = ScopeType.INHERIT,
    subcommands = {
      SimulateCommand.class,
      PlanCommand.class,
      DescribeCommand.class,
      LocateCommand.class,
      AuditCommand.class
    })
public final class Cli {
  private Cli() {}

  /** Returns the tool, writing UTF-8 whatever the locale, with any further subcommands. */
  public static CommandLine commandLine(Object... subcommands) {
    CommandLine line = new CommandLine(new Cli());
    Arrays.stream(subcommands).forEach(line::addSubcommand);
    return line.setOut(
            new StandardOutput(new FileOutputStream(FileDescriptor.out), Path.of("/dev/stdout")))
        .setErr(new PrintWriter(new FileOutputStream(FileDescriptor.err), true, UTF_8))
        .setExecutionStrategy(parsed -> run(line, parsed))
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler(
            (e, arguments) -> {
              String command = e.getCommandLine().getCommandSpec().qualifiedName();
              return fail(
                  line, e.getMessage() + suggestionFor(e) + " (see " + command + " --help)", 2);
            })
        .setExecutionExceptionHandler(
            (e, command, parsed) ->
                e instanceof Failure failure
                    ? fail(line, failure.getMessage(), failure.exitCode)
                    : fail(line, Failure.causeOf(e), 1));
  }

  private static int run(CommandLine line, CommandLine.ParseResult parsed) {
    try {
      int exitCode = new CommandLine.RunLast().execute(parsed);
      if (line.getOut() instanceof StandardOutput out) {
        out.check();
      }
      return exitCode;
    } catch (Failure e) {
      return fail(line, e.getMessage(), e.exitCode);
    } catch (OutOfMemoryError e) {
      return fail(line, "Out of memory. Give Java more, as with JAVA_OPTS=-Xmx1g", 1);
    }
  }

  private static String suggestionFor(CommandLine.ParameterException e) {
    if (!(e instanceof CommandLine.UnmatchedArgumentException unmatched)
        || unmatched.getUnmatched().isEmpty()) {
      return "";
    }
    String typed = unmatched.getUnmatched().get(0);
    CommandSpec command = e.getCommandLine().getCommandSpec();
    List<String> known =
        new ArrayList<>(
            typed.startsWith("-") ? command.optionsMap().keySet() : command.subcommands().keySet());
    known.removeIf(name -> !Spelling.isNear(typed, name) && !name.startsWith(typed));
    return known.isEmpty() ? "" : ". Did you mean " + Spelling.nearest(typed, known) + "?";
  }

  private static int fail(CommandLine line, @Nullable String message, int exitCode) {
    line.getOut().flush();
    line.getErr().println("ringwise: " + Text.safe(String.valueOf(message)));
    line.getErr().flush();
    return exitCode;
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Cli.class.getPackage().getImplementationVersion();
      return new String[] {"ringwise " + Objects.toString(version, "(not packaged)")};
    }
  }
}
