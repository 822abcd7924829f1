/**
 * An example to copy: a service that keeps a count for each key. {@code Counts} is the state of one
 * partition, and {@code CountsLoader} is all that Ringwise needs to manage it. {@code
 * CountingService} runs them with a plain consumer, and {@code CountingApplication} under Spring
 * Boot.
 */
@NullMarked
package dev.ringwise.demo.example;

import org.jspecify.annotations.NullMarked;
