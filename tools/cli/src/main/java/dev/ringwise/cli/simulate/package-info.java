/**
 * {@code ringwise simulate}: a {@code Simulation} takes each strategy through a {@code Scenario}.
 */
@NullMarked
package dev.ringwise.cli.simulate;

import org.jspecify.annotations.NullMarked;
