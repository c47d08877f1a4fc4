/** What runs in a measured JVM: Coverstream, or one of the two baseline jobs. */
package io.coverstream.benchmark.job;
