package dev.ringwise.demo;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;

/** Another address for the shared broker, at which new connections are slow or are dropped. */
final class Relay implements AutoCloseable {
  volatile boolean isDown;

  private final ServerSocket server;
  private final Duration delay;

  Relay(Duration delay) {
    this.delay = delay;
    try {
      server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    start(
        () -> {
          while (true) {
            accept(server.accept());
          }
        });
  }

  String address() {
    return server.getInetAddress().getHostAddress() + ":" + server.getLocalPort();
  }

  @Override
  public void close() {
    start(server::close);
  }

  private void accept(Socket client) throws IOException {
    if (isDown) {
      client.close();
      return;
    }
    String[] address = TestBroker.BOOTSTRAP.replaceFirst(".*//", "").split(":", -1);
    Socket broker = new Socket(address[0], Integer.parseInt(address[1]));
    start(() -> copy(broker, client));
    CompletableFuture.delayedExecutor(delay.toMillis(), TimeUnit.MILLISECONDS, Runnable::run)
        .execute(() -> start(() -> copy(client, broker)));
  }

  private static void copy(Socket from, Socket to) throws IOException {
    try (from;
        to) {
      from.getInputStream().transferTo(to.getOutputStream());
    }
  }

  /** Work on a socket ends with an exception when the socket closes, which is no failure. */
  private static void start(Work work) {
    Thread thread =
        new Thread(
            new FutureTask<>(
                () -> {
                  work.run();
                  return true;
                }),
            "relay");
    thread.setDaemon(true);
    thread.start();
  }

  private interface Work {
    void run() throws IOException;
  }
}
