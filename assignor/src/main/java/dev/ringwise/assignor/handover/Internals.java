package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.PartitionStates;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Lets the store and the starter reach the working parts of a {@link PartitionStates}, which has no
 * public method for that.
 */
public final class Internals {
  private static volatile @Nullable Function<PartitionStates<?>, ManagedStates<?>> access;

  private Internals() {}

  /** {@code PartitionStates} calls this as its class is loaded. */
  public static void grant(Function<PartitionStates<?>, ManagedStates<?>> given) {
    access = given;
  }

  @SuppressWarnings("unchecked") // Both have the same type of state.
  public static <S> ManagedStates<S> of(PartitionStates<S> states) {
    return (ManagedStates<S>) requireNonNull(access).apply(states);
  }
}
