/**
 * JMH benchmarks: run {@code ./ringwise benchmark}. Each has a parameter {@code who}, whose first
 * value is Ringwise and whose others are its peers, so that {@code Main} can print ratios.
 */
@NullMarked
package dev.ringwise.benchmarks;

import org.jspecify.annotations.NullMarked;
