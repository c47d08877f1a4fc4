/** The benchmark's entry point. Its method is in {@code docs/contributing/testing.md}. */
package io.coverstream.benchmark;
