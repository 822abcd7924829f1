package dev.ringwise.cli.plan;

import static java.util.Objects.requireNonNull;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Membership;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.MemberDescription;
import picocli.CommandLine.Option;

/** Options that override the members' settings, or give those that cannot be seen. */
final class HiddenSettings {
  @Option(
      names = "--member-id",
      paramLabel = "MEMBER=ID",
      description =
          "A member's ringwise.member.id. MEMBER is its pod or identity, or its instance, client or member id.")
  private Map<String, String> identities = new LinkedHashMap<>();

  @Option(
      names = "--weight",
      paramLabel = "MEMBER=WEIGHT",
      description = "A member's ringwise.weight.")
  private Map<String, String> weights = new LinkedHashMap<>();

  @Option(names = "--rack", paramLabel = "MEMBER=RACK", description = "A member's client.rack.")
  private Map<String, String> racks = new LinkedHashMap<>();

  @Option(
      names = "--subscribes",
      paramLabel = "MEMBER=TOPICS",
      description = "A member's topics, separated by commas.")
  private Map<String, String> subscriptions = new LinkedHashMap<>();

  /** Returns whether every member's identity is known: given here, or chosen by its owner. */
  boolean knowsIdentities(LiveGroup group) {
    return group.description().members().stream()
        .allMatch(
            m ->
                !group.hasGeneratedName(m)
                    || identities.containsKey(m.consumerId())
                    || identities.containsKey(m.clientId()));
  }

  /** Returns the group's members, in number order, with these settings applied. */
  List<MemberSpec> membersOf(LiveGroup group) {
    Set<String> known = new HashSet<>();
    List<MemberSpec> members = new ArrayList<>();
    Map<String, MemberSpec> seen =
        group.members().stream().collect(Collectors.toMap(MemberSpec::id, spec -> spec));
    for (MemberDescription member : group.description().members()) {
      MemberSpec spec = requireNonNull(seen.get(member.consumerId()));
      List<String> names =
          new ArrayList<>(
              List.of(
                  member.consumerId(),
                  member.groupInstanceId().orElse(member.clientId()),
                  member.clientId(),
                  spec.identity()));
      Optional.ofNullable(spec.pod()).ifPresent(names::add);
      String identity = find(identities, names).orElse(spec.identity());
      names.add(identity);
      known.addAll(names);
      members.add(
          new MemberSpec(
              spec.id(),
              identity,
              find(weights, names)
                  .map(text -> MemberSpec.weight(identity, text))
                  .orElse(spec.weight()),
              find(racks, names).orElse(spec.rack()),
              find(subscriptions, names).map(list -> topics(list, group)).orElse(spec.topics()),
              spec.pod(),
              spec.revision()));
    }
    for (Map<String, String> option : List.of(identities, weights, racks, subscriptions)) {
      for (String name : option.keySet()) {
        if (!known.contains(name)) {
          throw Failure.usage("The group has no member named " + name);
        }
      }
    }
    members.sort(Membership.BY_NUMBER);
    return members;
  }

  private static List<String> topics(String list, LiveGroup group) {
    List<String> topics = List.of(list.trim().split("\\s*,\\s*", -1));
    for (String topic : topics) {
      if (!group.cluster().topics().contains(topic)) {
        throw Failure.usage("The group reads no topic named '" + topic + "'");
      }
    }
    return topics;
  }

  private static Optional<String> find(Map<String, String> option, List<String> names) {
    return names.stream().map(option::get).filter(Objects::nonNull).findFirst();
  }
}
