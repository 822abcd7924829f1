package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;

/**
 * The controllers, for a {@link World} with time in it. A Deployment stops an old pod as soon as a
 * new one is ready, and no longer counts a pod that is terminating.
 */
final class Kubernetes {
  private static final long STEP = 100;

  long graceMillis = 600_000;

  /** The pods that were still running at the end of their grace period. */
  int killed;

  private final World world;
  private final Warming warming;
  private final Map<Integer, BooleanSupplier> terminating = new LinkedHashMap<>();
  private final Map<Integer, Long> deadlines = new HashMap<>();

  Kubernetes(World world) {
    this.world = world;
    warming = world.warming;
  }

  /** Sends SIGTERM. The pod drains, and then closes its consumers. */
  void terminate(int pod) {
    terminating.put(pod, warming.beginToDrain(pod));
    deadlines.put(pod, warming.schedule.now() + graceMillis);
  }

  /** Starts a pod, which takes a few seconds to come as far as joining. */
  int create() {
    int pod = world.newPod();
    List<Client> consumers = world.consumersOf(pod);
    warming.schedule.after(
        warming.random.nextLong(2_000, 6_000), () -> consumers.forEach(world::join));
    return pod;
  }

  /** Returns how long it took until all terminating pods had gone. */
  long awaitTerminations() {
    long start = warming.schedule.now();
    assertThat(warming.schedule.runUntil(STEP, this::reap)).as("the pods have gone").isTrue();
    return warming.schedule.now() - start;
  }

  /** Replaces every pod, and returns whether the rollout came to its end. */
  boolean rollOut(int surge, int unavailable) {
    Deque<Integer> old = new ArrayDeque<>(world.pods());
    int size = old.size();
    List<Integer> fresh = new ArrayList<>();
    new Episodes(world).newRevision();
    return warming.schedule.runUntil(
        STEP,
        () -> {
          long ready =
              fresh.stream()
                  .filter(
                      pod -> !world.running(pod).isEmpty() && warming.serviceOf(pod).pod.isReady())
                  .count();
          while (!old.isEmpty() && old.size() + ready > size - unavailable) {
            terminate(old.remove());
          }
          while (fresh.size() < size && old.size() + fresh.size() < size + surge) {
            fresh.add(create());
          }
          return reap() && old.isEmpty() && ready == size;
        });
  }

  private boolean reap() {
    terminating
        .entrySet()
        .removeIf(
            each -> {
              int pod = each.getKey();
              if (each.getValue().getAsBoolean()) {
                world.running(pod).forEach(world::leave);
              } else if (warming.schedule.now() >= deadlines.get(pod)) {
                killed++;
                warming.kill(pod);
              }
              return world.running(pod).isEmpty();
            });
    return terminating.isEmpty();
  }
}
