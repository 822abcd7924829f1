/**
 * Wires Ringwise into Spring Boot 3.5 and 4. {@code RingwiseAutoConfiguration} lists the parts. It
 * uses only classes that have the same names in both versions.
 */
@NullMarked
package dev.ringwise.spring;

import org.jspecify.annotations.NullMarked;
