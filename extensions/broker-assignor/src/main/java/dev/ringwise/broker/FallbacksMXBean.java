package dev.ringwise.broker;

/** Shown in JMX as {@code dev.ringwise:type=broker-assignor}, from the first assignment on. */
public interface FallbacksMXBean {
  /** Returns how often the engine has failed on this broker, and a plain placement was used. */
  long getFallbacks();
}
