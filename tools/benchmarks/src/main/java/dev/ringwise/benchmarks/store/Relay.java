package dev.ringwise.benchmarks.store;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * Passes connections on to another local port, and delays all that a client sends. Like a long
 * cable, it carries several requests at once. It lasts as long as its JVM.
 */
final class Relay {
  private static final int CHUNK = 128 << 10;

  private final ServerSocket entrance;
  private final Duration delay;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  Relay(InetAddress host, int target, Duration delay) throws IOException {
    this.delay = delay;
    entrance = new ServerSocket(0, 50, host);
    inTheBackground(
        () -> {
          while (true) {
            connect(entrance.accept(), new Socket(host, target));
          }
        });
  }

  int port() {
    return entrance.getLocalPort();
  }

  private void connect(Socket client, Socket server) throws IOException {
    client.setTcpNoDelay(true);
    server.setTcpNoDelay(true);
    inTheBackground(() -> passRequests(client, server));
    inTheBackground(
        () -> {
          try (client;
              server) {
            server.getInputStream().transferTo(client.getOutputStream());
          }
        });
  }

  /** Returns when the client has gone. */
  private void passRequests(Socket client, Socket server) throws IOException {
    ScheduledExecutorService cable = Executors.newSingleThreadScheduledExecutor();
    byte[] buffer = new byte[CHUNK];
    try {
      for (int size; (size = client.getInputStream().read(buffer)) >= 0; ) {
        byte[] bytes = Arrays.copyOf(buffer, size);
        later(cable, () -> server.getOutputStream().write(bytes));
      }
    } finally {
      later(cable, server::close);
      cable.shutdown();
    }
  }

  private interface Action {
    void run() throws IOException;
  }

  private void later(ScheduledExecutorService cable, Action action) {
    Future<?> unused = cable.schedule(callable(action), delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  private void inTheBackground(Action action) {
    Future<?> unused = threads.submit(callable(action));
  }

  /** A failure means that one side has closed the connection, which the other then notices. */
  private static Callable<Boolean> callable(Action action) {
    return () -> {
      action.run();
      return true;
    };
  }
}
