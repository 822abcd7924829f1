package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.wire.RecordSize;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** One subscription. Members that read the same topics share one of these. */
final class Topics {
  final Set<String> names;

  /** User data names a topic by its place in this list. */
  final List<String> sorted;

  /** What the names take in the group's record. */
  final long bytes;

  private Topics(List<String> given) {
    names = new HashSet<>(given);
    sorted = new ArrayList<>(names.size() == given.size() ? given : names);
    Collections.sort(sorted);
    bytes = RecordSize.ofTopics(given);
  }

  /** Returns a function that gives the same object for equal lists. */
  static Function<List<String>, Topics> sharing() {
    Map<List<String>, Topics> distinct = new HashMap<>();
    return new Function<>() {
      private List<String> lastGiven = List.of();
      private Topics last = new Topics(lastGiven);

      @Override
      public Topics apply(List<String> given) {
        // Comparing is cheaper than hashing, as each member's strings arrive unhashed.
        if (!given.equals(lastGiven)) {
          lastGiven = given;
          last = distinct.computeIfAbsent(given, Topics::new);
        }
        return last;
      }
    };
  }
}
