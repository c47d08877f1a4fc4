package io.coverstream.serve;

import org.jspecify.annotations.Nullable;

/**
 * The state of this server's replica. The counts are of events, since the server started.
 *
 * @param stale whether the job has not been heard within {@code replica.max-age}
 * @param modelAgeMillis null if the job has not been heard
 * @param fault why reading or sending fails just now; null if neither does
 * @param buffered those that Kafka has not yet acknowledged
 * @param notRecorded requests that were answered while the buffer was full
 * @param refusedLabels labels that were refused while the buffer was full
 * @param lost those that Kafka refused for good
 */
public record Health(
    boolean ready,
    boolean stale,
    @Nullable Long modelAgeMillis,
    @Nullable String fault,
    long buffered,
    long bufferedBytes,
    long sent,
    long notRecorded,
    long refusedLabels,
    long lost) {}
