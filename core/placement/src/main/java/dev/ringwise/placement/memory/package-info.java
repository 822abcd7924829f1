/**
 * Reads the members' memories together. {@code Past} says who held what in a generation, and {@code
 * LookBack} picks the generation to go back to.
 *
 * <p>A <em>generation</em> is one round of assignment. A partition is <em>vacant</em> in it if none
 * of today's members held it then.
 */
@NullMarked
package dev.ringwise.placement.memory;

import org.jspecify.annotations.NullMarked;
