package dev.ringwise.assignor;

import dev.ringwise.assignor.host.Host;

/** Reaches the constructor that gives a pod a simulated host. */
public final class SimulatedPods {
  private SimulatedPods() {}

  public static Pod on(Host host, WarmUp warmUp, PartitionStates<?>... states) {
    return new Pod(host, warmUp, states);
  }
}
