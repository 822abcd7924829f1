package dev.ringwise.placement;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Saves work between one group's rebalances, and never changes a result. Finding home for many
 * numbered members is slow, and with this it is done once. Thread-safe.
 */
public final class HomeCache {
  private @Nullable Object work;

  /** Returns the work that is kept, which the first call begins. */
  synchronized <T> T get(Class<T> type, Supplier<T> first) {
    work = work == null ? first.get() : work;
    return type.cast(work);
  }
}
