/** {@code ringwise plan}: a {@code GroupPlan} or a {@code TopicPlan}. */
@NullMarked
package dev.ringwise.cli.plan;

import org.jspecify.annotations.NullMarked;
