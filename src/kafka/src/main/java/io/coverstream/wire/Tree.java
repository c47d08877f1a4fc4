package io.coverstream.wire;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/**
 * A user's own record, decoded.
 *
 * @param schemaName null if no schema says what its numbers mean
 */
public record Tree(JsonNode root, @Nullable String schemaName) {}
