package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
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
    subcommands = {SimulateCommand.class, PlanCommand.class, LocateCommand.class})
public final class Cli {
  private Cli() {}

  /** Returns the tool, writing UTF-8 whatever the locale, with any further subcommands. */
  public static CommandLine commandLine(Object... subcommands) {
    CommandLine line = new CommandLine(new Cli());
    Arrays.stream(subcommands).forEach(line::addSubcommand);
    return line.setOut(writer(FileDescriptor.out))
        .setErr(writer(FileDescriptor.err))
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler(
            (e, arguments) -> {
              String command = e.getCommandLine().getCommandSpec().qualifiedName();
              return fail(line, e.getMessage() + " (see " + command + " --help)", 2);
            })
        .setExecutionExceptionHandler(
            (e, command, parsed) ->
                e instanceof Failure failure
                    ? fail(line, failure.getMessage(), failure.exitCode)
                    : fail(line, Failure.causeOf(e), 1));
  }

  private static int fail(CommandLine line, @Nullable String message, int exitCode) {
    line.getOut().flush();
    line.getErr().println("ringwise: " + Text.safe(String.valueOf(message)));
    line.getErr().flush();
    return exitCode;
  }

  private static PrintWriter writer(FileDescriptor stream) {
    return new PrintWriter(new FileOutputStream(stream), true, UTF_8);
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Cli.class.getPackage().getImplementationVersion();
      return new String[] {"ringwise " + Objects.toString(version, "(not packaged)")};
    }
  }
}
