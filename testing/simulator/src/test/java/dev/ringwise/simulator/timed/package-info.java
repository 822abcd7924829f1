/**
 * Kafka's classic protocol with time in it. A {@code TimedGroup} is the coordinator, and each
 * {@code TimedConsumer} does what a real consumer does inside {@code poll}. Everything runs on one
 * thread, in the order of a {@code Schedule}.
 */
@NullMarked
package dev.ringwise.simulator.timed;

import org.jspecify.annotations.NullMarked;
