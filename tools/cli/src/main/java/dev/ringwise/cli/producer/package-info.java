/**
 * Where a producer sends keys ({@code KeyRouter}), where a topic's keys really are ({@code
 * Sample}), and which mappings explain that ({@code Findings}).
 */
@NullMarked
package dev.ringwise.cli.producer;

import org.jspecify.annotations.NullMarked;
