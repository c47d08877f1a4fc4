/** What integration tests and the benchmark share: child processes, brokers, ports and waits. */
package io.coverstream.testing;
