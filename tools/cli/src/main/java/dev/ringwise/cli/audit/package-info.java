/** {@code ringwise audit}: reports what a topic's records show, and judges a producer by them. */
@NullMarked
package dev.ringwise.cli.audit;

import org.jspecify.annotations.NullMarked;
