package dev.ringwise.cli.common;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import org.apache.kafka.clients.ApiVersions;
import org.apache.kafka.clients.ClientUtils;
import org.apache.kafka.clients.DefaultHostResolver;
import org.apache.kafka.clients.ManualMetadataUpdater;
import org.apache.kafka.clients.NetworkClient;
import org.apache.kafka.clients.NetworkClientUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.NetworkException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.requests.AbstractRequest;
import org.apache.kafka.common.requests.AbstractResponse;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.common.utils.internals.LogContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that reach a cluster, named as in Kafka's own tools. */
public final class Connection {
  private static final long RETRY_MILLIS = 100;
  private static final Pattern SECRET_KEY =
      Pattern.compile(".*(password|secret|jaas\\.config|\\.key)");

  @Option(
      names = "--bootstrap-server",
      paramLabel = "HOST:PORT",
      description = "Kafka brokers, separated by commas.")
  private @Nullable String servers;

  @Option(
      names = "--command-config",
      paramLabel = "FILE",
      description = "Client properties, such as those for TLS and SASL.")
  private @Nullable Path configFile;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "How long to wait for the cluster. Default: ${DEFAULT-VALUE}.")
  private int timeoutSeconds = 5;

  private Map<String, String> fromFile = Map.of();

  /** Returns whether the user named a cluster. */
  public boolean isGiven() {
    return servers != null || configFile != null;
  }

  /** Returns the properties that any client needs to connect. */
  public Map<String, Object> properties() {
    if (configFile != null && fromFile.isEmpty()) {
      fromFile = TextInput.properties(configFile);
    }
    Map<String, Object> properties = new HashMap<>(fromFile);
    if (servers != null) {
      properties.put("bootstrap.servers", servers);
    }
    if (!properties.containsKey("bootstrap.servers")) {
      throw Failure.usage("Give --bootstrap-server, to say where the cluster is");
    }
    String mechanism = fromFile.getOrDefault("sasl.mechanism", "").trim();
    String usual = mechanism.toUpperCase(Locale.ROOT);
    if (!mechanism.equals(usual)
        && fromFile.getOrDefault("security.protocol", "").matches("(?i)\\s*SASL.*")) {
      // Kafka's client would try again and again, and report only that it had no answer.
      throw new Failure("sasl.mechanism=" + mechanism + " must be in upper case: " + usual);
    }
    return properties;
  }

  public Duration timeout() {
    return Duration.ofSeconds(timeoutSeconds);
  }

  /** Runs some work with an admin client. Any error becomes one line with no secret in it. */
  public <T> T with(AdminWork<T> work) {
    if (timeoutSeconds < 1 || timeoutSeconds > 3_600) {
      throw Failure.usage("--timeout must be from 1 to 3600 seconds, not " + timeoutSeconds);
    }
    Map<String, Object> properties = properties();
    properties.put("default.api.timeout.ms", timeoutSeconds * 1_000);
    properties.put("request.timeout.ms", timeoutSeconds * 1_000);
    Admin admin = null;
    try {
      admin = Admin.create(properties);
      return work.run(admin);
    } catch (ExecutionException | KafkaException e) {
      throw new Failure(explain(e, String.valueOf(properties.get("bootstrap.servers"))));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new Failure("Interrupted");
    } finally {
      if (admin != null) {
        admin.close(Duration.ZERO);
      }
    }
  }

  /**
   * Sends one request to a broker, for an answer that the Admin API does not pass on. Call it
   * inside {@link #with}, and through {@link #retrying}.
   */
  public AbstractResponse send(Node broker, AbstractRequest.Builder<?> request) {
    AdminClientConfig config = new AdminClientConfig(properties());
    int millis = (int) timeout().toMillis();
    try (Metrics metrics = new Metrics();
        NetworkClient client =
            ClientUtils.createNetworkClient(
                config,
                List.of(),
                "ringwise",
                metrics,
                "ringwise",
                new LogContext(),
                new ApiVersions(),
                Time.SYSTEM,
                1,
                millis,
                null,
                new ManualMetadataUpdater(List.of(broker)),
                new DefaultHostResolver(),
                null,
                null)) {
      if (!NetworkClientUtils.awaitReady(client, broker, Time.SYSTEM, millis)) {
        throw new TimeoutException();
      }
      return NetworkClientUtils.sendAndReceive(
              client,
              client.newClientRequest(broker.idString(), request, Time.SYSTEM.milliseconds(), true),
              Time.SYSTEM)
          .responseBody();
    } catch (IOException e) {
      throw new NetworkException(e.getMessage(), e);
    }
  }

  /** Runs some work again after each error that the Admin client would retry, until the timeout. */
  public <T> T retrying(Admin admin, AdminWork<T> work)
      throws ExecutionException, InterruptedException {
    long deadline = System.nanoTime() + timeout().toNanos();
    while (true) {
      try {
        return work.run(admin);
      } catch (RetriableException e) {
        if (System.nanoTime() - deadline >= 0) {
          throw e;
        }
        Thread.sleep(RETRY_MILLIS);
      }
    }
  }

  public static TopicDescription topic(Admin admin, String name)
      throws ExecutionException, InterruptedException {
    return existing(admin.describeTopics(List.of(name)).allTopicNames(), "topic", name);
  }

  public static ConsumerGroupDescription group(Admin admin, String id)
      throws ExecutionException, InterruptedException {
    ConsumerGroupDescription group =
        existing(admin.describeConsumerGroups(List.of(id)).all(), "consumer group", id);
    // That is how a broker before Kafka 4 describes a group that it has never heard of.
    if (group.groupState() == GroupState.DEAD) {
      throw missing("consumer group", id);
    }
    return group;
  }

  private static <T> T existing(KafkaFuture<Map<String, T>> future, String what, String name)
      throws ExecutionException, InterruptedException {
    try {
      return requireNonNull(future.get().get(name));
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnknownTopicOrPartitionException
          || e.getCause() instanceof GroupIdNotFoundException) {
        throw missing(what, name);
      }
      throw e;
    }
  }

  private static Failure missing(String what, String name) {
    return new Failure("The cluster has no " + what + " named " + name);
  }

  private String explain(Exception e, String bootstrap) {
    if (e instanceof TimeoutException || e.getCause() instanceof TimeoutException) {
      return Text.format(
          "No answer from %s within %d s. Check the address, and --command-config for TLS or SASL",
          bootstrap, timeoutSeconds);
    }
    return "Cannot use the cluster at " + bootstrap + ": " + withoutSecrets(Failure.causeOf(e));
  }

  /** Kafka quotes pieces of a JAAS line that it cannot parse, so each piece is hidden. */
  private String withoutSecrets(String message) {
    Set<String> secrets = new HashSet<>();
    fromFile.forEach(
        (key, value) -> {
          if (SECRET_KEY.matcher(key).matches()) {
            secrets.addAll(List.of(value.split("[^\\p{L}\\p{N}]+")));
          }
        });
    secrets.removeAll(List.of("username", "password"));
    return Pattern.compile("[\\p{L}\\p{N}]+")
        .matcher(message)
        .replaceAll(word -> secrets.contains(word.group()) ? "***" : word.group());
  }

  /** Work that needs an admin client. */
  public interface AdminWork<T> {
    /** Does the work. */
    T run(Admin admin) throws ExecutionException, InterruptedException;
  }
}
