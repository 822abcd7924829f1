/**
 * An example to copy: a consumer that keeps a count for each key, and hands its partitions over
 * warm. {@code CountingService} is the program, {@code KeyCounter} holds the state, and {@code
 * Counts} is one partition's part of it.
 */
@NullMarked
package dev.ringwise.demo.example;

import org.jspecify.annotations.NullMarked;
