package dev.ringwise.store.table;

import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** A log that accepts every write and keeps nothing, for an application's unit tests. */
public final class NoLog implements Log {
  @Override
  public long now() {
    return System.currentTimeMillis();
  }

  @Override
  public void send(
      int partition, byte[] key, byte @Nullable [] value, byte[] header, Outcome outcome) {
    outcome.ended(null);
  }

  @Override
  public boolean inputHas(int partition, long offset, long timestamp) {
    return true;
  }

  @Override
  public Uuid inputAfter(long time) {
    return Uuid.ZERO_UUID;
  }

  /** It is about what a broker allows by default. */
  @Override
  public int room() {
    return 1 << 20;
  }
}
