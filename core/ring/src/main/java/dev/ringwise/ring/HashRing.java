package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * An immutable ring of nodes with virtual points (Karger et al., 1997). A lookup is one hash and a
 * binary search. A change builds a new ring, so add many nodes with {@link #withAll}.
 *
 * <pre>{@code
 * HashRing<String> ring = HashRing.of(RingLayout.standard(), List.of("a", "b"));
 * String node = ring.with("c", 2).nodeFor("customer-42");
 * }</pre>
 *
 * @param <N> the type of the nodes, which the ring tells apart by name
 */
public final class HashRing<N> {
  /** The most points that a ring may have. */
  public static final int MAX_POINTS = 20_000_000;

  private final RingLayout layout;
  private final Function<? super N, String> nameOf;

  /** In the order in which they lose collisions. */
  private final List<Entry<N>> entries;

  private final Points points;

  private HashRing(RingLayout layout, Function<? super N, String> nameOf, List<Entry<N>> entries) {
    this.layout = requireNonNull(layout, "layout");
    this.nameOf = requireNonNull(nameOf, "nameOf");
    this.entries = entries;
    if (!layout.laterNodeWins()) {
      entries.sort((a, b) -> b.name.compareTo(a.name));
    }
    double totalWeight = entries.stream().mapToDouble(entry -> entry.weight).sum();
    long[] counts =
        entries.stream()
            .mapToLong(e -> layout.pointCount(e.name, e.weight, totalWeight, entries.size()))
            .toArray();
    if (Arrays.stream(counts).asDoubleStream().sum() > MAX_POINTS) {
      throw new IllegalArgumentException(
          "These nodes and weights need more than the " + MAX_POINTS + " points a ring may have");
    }
    long[][] byNode = new long[counts.length][];
    Arrays.setAll(byNode, i -> layout.pointsOf(entries.get(i).name, (int) counts[i]));
    points = new Points(byNode);
  }

  /**
   * Returns a ring with no nodes.
   *
   * @param nameOf gives the name that decides a node's points; it must be the same in every process
   */
  public static <N> HashRing<N> empty(RingLayout layout, Function<? super N, String> nameOf) {
    return new HashRing<>(layout, nameOf, new ArrayList<>());
  }

  /** Returns a ring whose nodes are their own names and have weight 1. */
  public static HashRing<String> of(RingLayout layout, Collection<String> nodes) {
    return HashRing.<String>empty(layout, name -> name).withAll(nodes, node -> 1);
  }

  /** Returns this ring with one more node, of weight 1. */
  public HashRing<N> with(N node) {
    return with(node, 1);
  }

  /** Returns this ring with one more node, or with a new weight for a node that it has. */
  public HashRing<N> with(N node, double weight) {
    return withAll(List.of(node), any -> weight);
  }

  /**
   * Returns this ring with more nodes, or with new weights for nodes that it has.
   *
   * @throws IllegalArgumentException if unequal nodes have one name, or a weight is not positive
   *     and finite or does not suit the layout
   */
  public HashRing<N> withAll(Collection<? extends N> nodes, ToDoubleFunction<? super N> weightOf) {
    Map<String, Entry<N>> byName = new LinkedHashMap<>();
    entries.forEach(entry -> byName.put(entry.name, entry));
    for (N node : nodes) {
      Entry<N> entry = new Entry<>(node, nameOf.apply(node), weightOf.applyAsDouble(node));
      Entry<N> replaced = byName.put(entry.name, entry);
      if (replaced != null && !replaced.node.equals(node)) {
        throw new IllegalArgumentException("Two different nodes are named " + entry.name);
      }
    }
    return new HashRing<>(layout, nameOf, new ArrayList<>(byName.values()));
  }

  /** Returns this ring without a node, which it need not have. */
  public HashRing<N> without(N node) {
    List<Entry<N>> others = new ArrayList<>(entries);
    others.removeIf(entry -> entry.node.equals(node));
    return new HashRing<>(layout, nameOf, others);
  }

  /** Returns the node that owns a key, given as text. */
  public N nodeFor(String key) {
    return nodeFor(key.getBytes(UTF_8));
  }

  /**
   * Returns the node that owns a key.
   *
   * @throws IllegalStateException if the ring has no nodes
   */
  public N nodeFor(byte[] key) {
    return nodeAt(positionOf(key));
  }

  /** Returns where a key lies on the ring, as an unsigned number. */
  public long positionOf(byte[] key) {
    return layout.positionOf(key);
  }

  /** Returns every node with its fraction of the ring, sorted by name. */
  public Map<N, Double> shares() {
    double[] shares = new double[entries.size()];
    for (int point = 0, before = points.size() - 1; point < points.size(); before = point++) {
      shares[points.node(point)] +=
          Points.fraction(points.position(before), points.position(point));
    }
    Map<N, Double> byNode = new LinkedHashMap<>();
    IntStream.range(0, shares.length)
        .boxed()
        .sorted(Comparator.comparing(i -> entries.get(i).name))
        .forEachOrdered(i -> byNode.put(entries.get(i).node, shares[i]));
    return Collections.unmodifiableMap(byNode);
  }

  /**
   * Returns the arcs that have another owner on a second ring, in ring order, each as long as it
   * can be. The rings must hash keys alike, as they do if one was made from the other.
   *
   * @throws IllegalArgumentException if the layouts are of different sorts
   * @throws IllegalStateException if either ring has no nodes
   */
  public List<MovedArc<N>> arcsMovedIn(HashRing<N> other) {
    if (layout.getClass() != other.layout.getClass()) {
      throw new IllegalArgumentException("Rings with different layouts cannot be compared");
    }
    requireNodes();
    Points cuts = new Points(new long[][] {positions(), other.positions()});
    Deque<MovedArc<N>> arcs = new ArrayDeque<>();
    for (int cut = 0, before = cuts.size() - 1; cut < cuts.size(); before = cut++) {
      long upTo = cuts.position(cut);
      if (!nodeAt(upTo).equals(other.nodeAt(upTo))) {
        append(arcs, new MovedArc<>(cuts.position(before), upTo, nodeAt(upTo), other.nodeAt(upTo)));
      }
    }
    if (arcs.size() > 1 && continues(arcs.getLast(), arcs.getFirst())) {
      append(arcs, arcs.removeFirst());
    }
    return List.copyOf(arcs);
  }

  private static <N> void append(Deque<MovedArc<N>> arcs, MovedArc<N> arc) {
    boolean join = !arcs.isEmpty() && continues(arcs.getLast(), arc);
    long after = join ? arcs.removeLast().after() : arc.after();
    arcs.addLast(new MovedArc<>(after, arc.upTo(), arc.from(), arc.to()));
  }

  private static <N> boolean continues(MovedArc<N> first, MovedArc<N> second) {
    return first.upTo() == second.after()
        && first.from().equals(second.from())
        && first.to().equals(second.to());
  }

  private long[] positions() {
    return IntStream.range(0, points.size()).mapToLong(points::position).toArray();
  }

  private N nodeAt(long position) {
    requireNodes();
    return entries.get(points.nodeAt(position)).node;
  }

  private void requireNodes() {
    if (points.size() == 0) {
      throw new IllegalStateException("The ring has no nodes");
    }
  }

  private static final class Entry<N> {
    final N node;
    final String name;
    final double weight;

    Entry(N node, String name, double weight) {
      if (!(weight > 0 && Double.isFinite(weight))) {
        throw new IllegalArgumentException(
            "The weight of " + name + " must be positive and finite, but is " + weight);
      }
      this.node = requireNonNull(node, "node");
      this.name = requireNonNull(name, "name");
      this.weight = weight;
    }
  }
}
