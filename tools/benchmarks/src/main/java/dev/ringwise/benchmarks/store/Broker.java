package dev.ringwise.benchmarks.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.benchmarks.Jvm;
import dev.ringwise.demo.LocalBroker;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** A broker in a JVM of its own. It has a second listener, which it advertises behind a relay. */
final class Broker implements AutoCloseable {
  private static final Duration DELAY = Duration.ofMillis(5);
  private static final String HOST = "127.0.0.1";

  /** The values for {@code bootstrap.servers}, without the delay and with it. */
  final String near;

  final String far;

  private final Process process =
      Jvm.start(List.of("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"), Broker.class);

  Broker() throws IOException {
    near = process.inputReader(UTF_8).readLine();
    far = process.inputReader(UTF_8).readLine();
    if (near == null || far == null) {
      throw new IllegalStateException("The broker did not start");
    }
  }

  /** Prints the two addresses, and runs until its input is closed. */
  public static void main(String[] args) throws IOException {
    int status = 1;
    try {
      serve(InetAddress.getAllByName(HOST)[0]);
      status = 0;
    } catch (RuntimeException e) {
      System.err.println(e);
    } finally {
      System.exit(status);
    }
  }

  @Override
  public void close() throws IOException {
    process.getOutputStream().close();
    process.onExit().join();
  }

  private static void serve(InetAddress host) throws IOException {
    int port = freePort(host);
    int relayed = freePort(host);
    String near = HOST + ":" + port;
    String far = HOST + ":" + new Relay(host, relayed, DELAY).port();
    String controller = HOST + ":" + freePort(host);
    Map<String, String> settings =
        Map.of(
            "listeners",
            "CLIENT://" + near + ",FAR://" + HOST + ":" + relayed + ",CONTROLLER://" + controller,
            "advertised.listeners",
            "CLIENT://" + near + ",FAR://" + far,
            "listener.security.protocol.map",
            "CLIENT:PLAINTEXT,FAR:PLAINTEXT,CONTROLLER:PLAINTEXT",
            "controller.quorum.voters",
            "1@" + controller);
    try (LocalBroker broker = new LocalBroker(port, settings)) {
      System.out.println(broker.bootstrap());
      System.out.println(far);
      System.in.transferTo(OutputStream.nullOutputStream());
    }
  }

  private static int freePort(InetAddress host) throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, host)) {
      return socket.getLocalPort();
    }
  }
}
