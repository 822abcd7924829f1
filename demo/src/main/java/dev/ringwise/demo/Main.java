package dev.ringwise.demo;

import dev.ringwise.cli.Cli;

/** Runs the {@code ringwise} tool, demo included. */
public final class Main {
  private Main() {}

  /** Runs a subcommand and exits with its status. */
  public static void main(String[] args) {
    System.exit(Cli.commandLine(new DemoCommand()).execute(args));
  }
}
