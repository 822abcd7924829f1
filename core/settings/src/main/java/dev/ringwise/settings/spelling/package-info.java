/** Finds the name that a misspelt one was meant to be. Internal: not for use outside Ringwise. */
@NullMarked
package dev.ringwise.settings.spelling;

import org.jspecify.annotations.NullMarked;
