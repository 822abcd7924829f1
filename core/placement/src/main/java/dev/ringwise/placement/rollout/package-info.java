/** Decides which members stand by while a rollout replaces a group's pods. See {@code Rollout}. */
@NullMarked
package dev.ringwise.placement.rollout;

import org.jspecify.annotations.NullMarked;
