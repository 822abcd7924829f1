package dev.ringwise.cli.group;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.UserData;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.clients.admin.MemberDescription;

/** Names the pods of a live group. A member tells only a random number for its process. */
final class PodNames {
  private PodNames() {}

  /**
   * Returns each member's pod by member id, or nothing if the members' names must tell, as in a
   * group of one process.
   */
  static Map<String, String> of(LiveGroup live) {
    Map<String, List<MemberDescription>> pods = new TreeMap<>();
    for (MemberDescription member : live.description().members()) {
      long process = live.dataOf(member).process;
      pods.computeIfAbsent(
              process == UserData.UNKNOWN_PROCESS ? member.host() : Long.toHexString(process),
              key -> new ArrayList<>())
          .add(member);
    }
    Map<String, String> byMember = new HashMap<>();
    if (live.isClassic() && pods.size() > 1) {
      Map<String, String> names = new HashMap<>();
      pods.forEach((key, threads) -> names.put(key, nameOf(threads, live)));
      pods.forEach(
          (key, threads) -> {
            String name = requireNonNull(names.get(key));
            String unique =
                Collections.frequency(names.values(), name) == 1 ? name : name + "#" + key;
            threads.forEach(member -> byMember.put(member.consumerId(), unique));
          });
    }
    return byMember;
  }

  /**
   * Returns the identity that the threads share, as "app-3" of "app-3-0" and "app-3-1", or else
   * their host.
   */
  private static String nameOf(List<MemberDescription> threads, LiveGroup live) {
    String shared =
        threads.stream()
            .map(
                member ->
                    live.hasGeneratedName(member) || live.dataOf(member).version == 0
                        ? ""
                        : live.identityOf(member))
            .reduce(PodNames::commonWords)
            .orElse("");
    return shared.isEmpty() ? threads.get(0).host() : shared;
  }

  private static String commonWords(String a, String b) {
    int end = Arrays.mismatch((a + "-").toCharArray(), (b + "-").toCharArray());
    return end < 0 ? a : (a + "-").substring(0, end).replaceFirst("[-_.]?[^-_.]*$", "");
  }
}
