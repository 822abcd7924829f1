/**
 * Evens out each topic over members and over pods, by exchanges that harm no higher aim. Start at
 * {@code Spreader}, which finds who has too much or too little. {@code Exchanges} finds what to
 * trade, and {@code Limits} says which trades are harmless.
 */
@NullMarked
package dev.ringwise.placement.spread;

import org.jspecify.annotations.NullMarked;
