/**
 * Chooses the moves of the policies {@code sticky} and {@code even}. {@code Returns} decides who is
 * returning, and {@code Sticky} does the rest.
 */
@NullMarked
package dev.ringwise.placement.sticky;

import org.jspecify.annotations.NullMarked;
