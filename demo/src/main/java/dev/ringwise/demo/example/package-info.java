/**
 * An example to copy: a service that keeps a count for each key in a {@code KeyedStore}. {@code
 * CountingService} has a plain consumer, and {@code CountingApplication} runs under Spring Boot.
 */
@NullMarked
package dev.ringwise.demo.example;

import org.jspecify.annotations.NullMarked;
