package dev.ringwise.assignor.handover;

import java.util.Map;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The groups in which a consumer of this JVM lists Ringwise's assignor. A consumer does not show
 * its settings, so nothing else can tell that before it has joined.
 */
public final class Assignors {
  /** An entry goes when its assignor is collected. */
  private static final Map<Object, String> GROUPS = new WeakHashMap<>();

  private Assignors() {}

  public static synchronized void add(Object assignor, String group) {
    GROUPS.put(assignor, group);
  }

  public static synchronized boolean existFor(@Nullable String group) {
    return GROUPS.containsValue(group);
  }
}
