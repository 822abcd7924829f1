package dev.ringwise.cli;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.kafka.common.message.ApiVersionsResponseData;
import org.apache.kafka.common.message.DescribeGroupsResponseData;
import org.apache.kafka.common.message.DescribeGroupsResponseData.DescribedGroup;
import org.apache.kafka.common.message.FindCoordinatorResponseData;
import org.apache.kafka.common.message.MetadataResponseData;
import org.apache.kafka.common.protocol.ApiKeys;
import org.apache.kafka.common.protocol.ApiMessage;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.requests.RequestHeader;
import org.apache.kafka.common.requests.RequestUtils;
import org.apache.kafka.common.requests.ResponseHeader;
import org.apache.kafka.common.utils.Utils;

/** A broker with one group and the topic "t", for answers that a real one gives too rarely. */
final class ScriptedBroker implements AutoCloseable {
  /**
   * What the tool's own DescribeGroups requests meet, in turn. A network error drops the
   * connection.
   */
  final Queue<Errors> faults = new ConcurrentLinkedQueue<>();

  private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final String host = server.getInetAddress().getHostAddress();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final DescribedGroup group;

  @SuppressWarnings("FutureReturnValueIgnored") // Each task ends when its socket closes.
  ScriptedBroker(DescribedGroup group) throws IOException {
    this.group = group;
    threads.submit(
        () -> {
          while (true) {
            Socket socket = server.accept();
            threads.submit(() -> serve(socket));
          }
        });
  }

  String address() {
    return host + ":" + server.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    server.close();
    threads.shutdown();
  }

  private Errors serve(Socket socket) throws IOException {
    try (socket) {
      DataInputStream in = new DataInputStream(socket.getInputStream());
      DataOutputStream out = new DataOutputStream(socket.getOutputStream());
      while (true) {
        RequestHeader request = RequestHeader.parse(ByteBuffer.wrap(in.readNBytes(in.readInt())));
        boolean isOwn =
            request.apiKey() == ApiKeys.DESCRIBE_GROUPS && request.clientId().equals("ringwise");
        Errors fault = isOwn && !faults.isEmpty() ? faults.remove() : Errors.NONE;
        if (fault == Errors.NETWORK_EXCEPTION) {
          return fault;
        }
        ResponseHeader header = request.toResponseHeader();
        byte[] bytes =
            Utils.toArray(
                RequestUtils.serialize(
                    header.data(),
                    header.headerVersion(),
                    answer(request.apiKey(), fault),
                    request.apiVersion()));
        out.writeInt(bytes.length);
        out.write(bytes);
      }
    }
  }

  private ApiMessage answer(ApiKeys api, Errors fault) {
    return switch (api) {
      case API_VERSIONS -> versions();
      case METADATA -> metadata();
      case FIND_COORDINATOR ->
          new FindCoordinatorResponseData()
              .setCoordinators(
                  List.of(
                      new FindCoordinatorResponseData.Coordinator()
                          .setKey(group.groupId())
                          .setHost(host)
                          .setPort(server.getLocalPort())));
      default ->
          new DescribeGroupsResponseData()
              .setGroups(
                  List.of(
                      fault == Errors.NONE
                          ? group
                          : new DescribedGroup()
                              .setGroupId(group.groupId())
                              .setErrorCode(fault.code())));
    };
  }

  private static ApiVersionsResponseData versions() {
    ApiVersionsResponseData versions = new ApiVersionsResponseData();
    for (ApiKeys api :
        List.of(
            ApiKeys.API_VERSIONS,
            ApiKeys.METADATA,
            ApiKeys.FIND_COORDINATOR,
            ApiKeys.DESCRIBE_GROUPS)) {
      versions
          .apiKeys()
          .add(
              new ApiVersionsResponseData.ApiVersion()
                  .setApiKey(api.id)
                  .setMaxVersion(api.latestVersion()));
    }
    return versions;
  }

  private MetadataResponseData metadata() {
    MetadataResponseData metadata = new MetadataResponseData().setControllerId(0);
    metadata
        .brokers()
        .add(
            new MetadataResponseData.MetadataResponseBroker()
                .setHost(host)
                .setPort(server.getLocalPort()));
    metadata
        .topics()
        .add(
            new MetadataResponseData.MetadataResponseTopic()
                .setName("t")
                .setPartitions(
                    List.of(
                        new MetadataResponseData.MetadataResponsePartition()
                            .setReplicaNodes(List.of(0))
                            .setIsrNodes(List.of(0)))));
    metadata
        .topics()
        .add(
            new MetadataResponseData.MetadataResponseTopic()
                .setName("typo")
                .setErrorCode(Errors.UNKNOWN_TOPIC_OR_PARTITION.code()));
    return metadata;
  }
}
