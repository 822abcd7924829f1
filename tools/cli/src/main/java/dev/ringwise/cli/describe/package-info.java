/** {@code ringwise describe}: a running group as its leader sees it, and what is wrong with it. */
@NullMarked
package dev.ringwise.cli.describe;

import org.jspecify.annotations.NullMarked;
