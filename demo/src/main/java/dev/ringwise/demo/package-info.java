/**
 * The demo, and the entry point of the packaged tool.
 *
 * <p>A {@code Tour} takes one {@code Lane} for each assignor through the same events. A lane is a
 * {@code DemoProducer} and some {@code DemoConsumer}s with topics and a group of their own. A
 * {@code Race} then takes the example's counting service through deploys, and an {@code Expansion}
 * through the growth of its topic. The other commands run those same parts, and the {@code
 * LocalBroker}, as separate processes.
 */
@NullMarked
package dev.ringwise.demo;

import org.jspecify.annotations.NullMarked;
