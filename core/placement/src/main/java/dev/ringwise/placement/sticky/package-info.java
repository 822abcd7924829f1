/** Chooses the moves of the policies {@code sticky} and {@code even}. See {@code Sticky}. */
@NullMarked
package dev.ringwise.placement.sticky;

import org.jspecify.annotations.NullMarked;
