/**
 * Chooses the moves of the policy {@code sticky}. Start at {@code Sticky}, which turns memory and
 * home into wishes. {@code Newcomers} works out what members that have no memory may have had.
 */
@NullMarked
package dev.ringwise.placement.sticky;

import org.jspecify.annotations.NullMarked;
