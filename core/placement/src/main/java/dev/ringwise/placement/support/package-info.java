/** General tools that know nothing of groups: a flow solver, and helpers for dense numbers. */
@NullMarked
package dev.ringwise.placement.support;

import org.jspecify.annotations.NullMarked;
