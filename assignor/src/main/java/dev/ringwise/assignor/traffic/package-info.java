/**
 * Measures each partition's records a second, for {@code ringwise.balance=traffic}. {@code Reading}
 * asks the brokers, and {@code TrafficMeter} keeps that from ever endangering the group. Internal:
 * not for use outside Ringwise.
 */
@NullMarked
package dev.ringwise.assignor.traffic;

import org.jspecify.annotations.NullMarked;
