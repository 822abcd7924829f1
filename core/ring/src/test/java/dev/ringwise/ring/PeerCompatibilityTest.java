package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.spy.memcached.DefaultHashAlgorithm;
import net.spy.memcached.KetamaNodeKeyFormatter;
import net.spy.memcached.KetamaNodeLocator;
import net.spy.memcached.MemcachedNode;
import org.apache.commons.codec.digest.MurmurHash2;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PeerCompatibilityTest {
  static {
    // spymemcached asserts 160 points a node, which weights and collisions both break.
    PeerCompatibilityTest.class.getClassLoader().setPackageAssertionStatus("net.spy", false);
  }

  /** At 1,000 nodes a few points collide; at 25 and 50, float rounding drops a digest. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 5, 7, 13, 25, 29, 49, 50, 51, 100, 333, 1_000})
  void ketama_equalsSpymemcached(int count) {
    List<String> servers = Keys.servers(count);
    assertSameAsSpymemcached(HashRing.of(RingLayout.ketama(), servers), servers, Map.of());

    Random random = new Random(count);
    for (int heaviest : new int[] {1, 5, 1_000}) {
      Map<String, Integer> weights = new HashMap<>();
      servers.forEach(server -> weights.put(server, 1 + random.nextInt(heaviest)));
      HashRing<String> ring = HashRing.of(RingLayout.weightedKetama(), List.of());
      assertSameAsSpymemcached(ring.withAll(servers, weights::get), servers, weights);
    }
  }

  @Test
  void murmurShards_equalsATreeMapOverCommonsCodec() {
    TreeMap<Long, String> peer = new TreeMap<>();
    for (String node : Keys.servers(9)) {
      for (int i = 0; i < 1_000; i++) {
        peer.put(murmur(("SHARD-" + node + "-NODE-" + i).getBytes(UTF_8)), node);
      }
    }
    HashRing<String> ring = HashRing.of(RingLayout.murmurShards(), Keys.servers(9));
    Random random = new Random(1);
    for (int i = 0; i < 50_000; i++) {
      byte[] key = new byte[i % 50];
      random.nextBytes(key);
      assertThat(ring.positionOf(key)).isEqualTo(murmur(key));
      assertThat(ring.nodeFor(key))
          .isEqualTo(
              Objects.requireNonNullElse(peer.ceilingEntry(murmur(key)), peer.firstEntry())
                  .getValue());
    }
  }

  @Test
  void groupcache_hashesWithTheStandardCrc32() {
    // The check value that the CRC catalogue gives for CRC-32/ISO-HDLC.
    assertThat(RingLayout.groupcache().pointsOf("23456789", 50)[1] >>> 32).isEqualTo(0xCBF43926L);
  }

  private static long murmur(byte[] bytes) {
    return MurmurHash2.hash64(bytes, bytes.length, 0x1234ABCD);
  }

  private static void assertSameAsSpymemcached(
      HashRing<String> ring, List<String> servers, Map<String, Integer> weights) {
    Map<InetSocketAddress, Integer> byAddress = new HashMap<>();
    weights.forEach((server, weight) -> byAddress.put(address(server), weight));
    KetamaNodeLocator peer =
        new KetamaNodeLocator(
            servers.stream().map(PeerCompatibilityTest::node).toList(),
            DefaultHashAlgorithm.KETAMA_HASH,
            KetamaNodeKeyFormatter.Format.SPYMEMCACHED,
            byAddress);
    // A point's name, used as a key, lands exactly on that point: so collisions are probed too.
    Stream<String> onPoints =
        servers.stream().flatMap(server -> IntStream.range(0, 40).mapToObj(i -> server + "-" + i));
    Stream<String> keys = Stream.concat(Keys.text(10_000).map(key -> key + "é"), onPoints);
    assertThat(keys.filter(key -> !peer.getPrimary(key).toString().equals(ring.nodeFor(key))))
        .isEmpty();
  }

  private static InetSocketAddress address(String server) {
    return new InetSocketAddress(server.substring(0, server.indexOf(':')), 11211);
  }

  private static MemcachedNode node(String server) {
    InetSocketAddress address = address(server);
    return (MemcachedNode)
        Proxy.newProxyInstance(
            MemcachedNode.class.getClassLoader(),
            new Class<?>[] {MemcachedNode.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "getSocketAddress" -> address;
                  case "hashCode" -> server.hashCode();
                  case "equals" -> proxy == arguments[0];
                  default -> server;
                });
  }
}
