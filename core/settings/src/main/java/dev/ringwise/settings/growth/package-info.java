/** Reads the steps of {@code ringwise.grow}. Internal: not for use outside Ringwise. */
@NullMarked
package dev.ringwise.settings.growth;

import org.jspecify.annotations.NullMarked;
