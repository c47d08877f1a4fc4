package io.coverstream.event;

/** A row of one of the output topics. */
public sealed interface Output permits Prediction, Diagnostics, Rejection, Outcome {}
