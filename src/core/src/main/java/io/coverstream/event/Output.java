package io.coverstream.event;

import io.coverstream.api.PublicApi;

/** A row of one of the output topics. */
@PublicApi
public sealed interface Output permits Prediction, Diagnostics, Rejection, Outcome {}
