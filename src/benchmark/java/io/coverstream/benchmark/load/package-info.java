/** The generated requests and labels, and the topics that hold them. */
package io.coverstream.benchmark.load;
