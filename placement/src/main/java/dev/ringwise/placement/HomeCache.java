package dev.ringwise.placement;

import dev.ringwise.placement.home.LastReplay;

/**
 * Saves work between one group's rebalances, and never changes a result. Finding home for many
 * numbered members is slow, and with this it is done once. Thread-safe.
 */
public final class HomeCache {
  final LastReplay replay = new LastReplay();
}
