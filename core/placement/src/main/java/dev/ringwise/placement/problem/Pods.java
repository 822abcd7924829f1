package dev.ringwise.placement.problem;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.support.Interner;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Which members are threads of one pod. A member that shares with nobody is a pod of its own. */
public final class Pods {
  /** A name with a number in it, then a short one at the end, as in {@code app-3-0}. */
  private static final Pattern THREAD = Pattern.compile("(\\D*+\\d.*)[-_.](\\d\\d?)");

  /** Each member's pod. */
  public final int[] of;

  /** Each pod's members. */
  public final int[][] threads;

  private Pods(int[] of, int count) {
    this.of = of;
    int[] left = Ints.histogram(of, count);
    threads = new int[count][];
    Arrays.setAll(threads, pod -> new int[left[pod]]);
    for (int m = of.length - 1; m >= 0; m--) {
      threads[of[m]][--left[of[m]]] = m;
    }
  }

  /** Goes by the pod that a member names, and else by its identity. */
  public static Pods of(List<Member> members) {
    String[] stem = new String[members.size()];
    // Threads are counted from 0 or 1, which tells their names from those of hosts such as
    // rack7-23.
    boolean counted = false;
    Set<String> stems = new HashSet<>();
    for (int m = 0; m < stem.length; m++) {
      String identity = members.get(m).identity();
      Matcher thread =
          members.get(m).pod() == null
                  && hasTwoNumbers(identity)
                  && new Identity(identity).pattern.endsWith("#")
              ? THREAD.matcher(identity)
              : null;
      stem[m] = identity;
      if (thread != null && thread.matches()) {
        stem[m] = thread.group(1) + "-#";
        stems.add(stem[m]);
        counted |= Integer.parseInt(thread.group(2)) <= 1;
      }
    }
    // If all names are the same up to their last number, as in k8s-app-0 and k8s-app-1, that number
    // more likely counts pods than threads.
    counted &= stems.size() > 1;
    Interner<String> names = new Interner<>();
    int[] of = new int[stem.length];
    for (int m = 0; m < of.length; m++) {
      String named = members.get(m).pod();
      of[m] = names.idOf(named != null ? named : counted ? stem[m] : members.get(m).identity());
    }

    return new Pods(of, names.size());
  }

  /** Most names have fewer, and are spared the regular expression. */
  private static boolean hasTwoNumbers(String name) {
    int numbers = 0;
    for (int i = 0; i < name.length(); i++) {
      numbers +=
          Character.isDigit(name.charAt(i)) && (i == 0 || !Character.isDigit(name.charAt(i - 1)))
              ? 1
              : 0;
    }
    return numbers >= 2;
  }

  static Pods oneEach(int members) {
    return new Pods(IntStream.range(0, members).toArray(), members);
  }

  public int size() {
    return threads.length;
  }

  /**
   * Returns whether pods need balancing beside members: there are several, and some have threads.
   */
  public boolean matter() {
    return size() > 1 && size() < of.length;
  }
}
