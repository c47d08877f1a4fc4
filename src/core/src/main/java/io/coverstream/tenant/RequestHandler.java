package io.coverstream.tenant;

import io.coverstream.answer.AnswerShape;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Difficulty;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.RowSize;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Warning;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.Proposals;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.window.WindowEntry;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Answers a tenant's new requests: it asks the learners for thresholds, and records what was
 * served.
 */
final class RequestHandler {

  private static final int LARGEST_STATE = 64 << 20;

  /**
   * A request is easy or hard if it is this far from the mean of about so many, as a part of that
   * mean.
   */
  private static final double DIFFICULTY_MARGIN = 0.1;

  private static final int DIFFICULTY_MEMORY = 200;

  /** No request counts as more than this many times that mean. */
  private static final double HARDEST = 16;

  private final TenantState state;

  RequestHandler(TenantState state) {
    this.state = state;
  }

  /**
   * The request's score function under the policy. It rejects a request that is past a tenant's
   * limits.
   */
  ScoreFunction scoreFunction(Request request) throws RejectedException {
    Limits limits = state.rules.limits();
    if (state.ids.waitingRequests() >= limits.waiting()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          limits.waiting()
              + " requests of this tenant wait for their scores; send the scores, shorten labels.max-wait or raise limits.waiting.");
    }
    ScoreFunction scoring =
        ScoreFunction.of(request.forecast(), state.policy.shape(), state.levels);
    checkAnswerFits(request, state.levels.length, state.policy.shape());
    if (request.forecast() instanceof Forecast.Classes
        && state.policy.shape().perClass()
        && state.trackers.classesWith(state.levels[0], scoring.parts()) > limits.classes()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The tenant would have thresholds for over "
              + limits.classes()
              + " classes; raise limits.classes, or turn off answer.per-class.");
    }
    long doubles =
        (request.groups().size() + 1L)
            * scoring.parts().size()
            * state.levels.length
            * state.groupSize;
    if (doubles > LARGEST_STATE / Double.BYTES) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The request's groups, classes and levels together would take over 64 MiB of the learner's state; use fewer of one.");
    }
    return scoring;
  }

  void checkAnswerFits(Request request, int levels, AnswerShape shape) throws RejectedException {
    long bytes = RowSize.ofPrediction(request, levels, shape.perClass());
    long limit = state.rules.limits().predictionBytes();
    if (bytes > limit && request.served() == null) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The answer might take %s bytes with its headers, and a row of the predictions topic may take %s; send fewer classes or headers, or raise the topic's max.message.bytes and kafka.producer.max.request.size."
              .formatted(bytes, limit));
    }
  }

  /**
   * Serves thresholds, counts the request in the open window, and starts its wait.
   *
   * @param served the thresholds that the caller has served already, which stand in for the
   *     learners'
   */
  AnsweredRequest answer(
      Request request,
      IdKey key,
      ScoreFunction scoring,
      double @Nullable [][] served,
      long fingerprint,
      long now,
      boolean roomForGroups,
      List<Warning> warnings) {
    int groupLimit = roomForGroups ? state.rules.limits().groupsPerTenant() : 0;
    Group[] groups = new Group[request.groups().size() + 1];
    double[] weights = new double[groups.length];
    groups[0] = state.groups.allRows(now);
    weights[0] = 1;
    int size = 1;
    for (Membership membership : request.groups()) {
      Group group = state.groups.getOrCreate(membership.group(), now, groupLimit);
      if (group != null) {
        groups[size] = group;
        weights[size++] = membership.weight();
      }
    }
    if (size < groups.length) {
      warnings.add(Warning.GROUP_LIMIT);
      groups = Arrays.copyOf(groups, size);
      weights = Arrays.copyOf(weights, size);
    }
    int[] features = learnFeatures(request);
    Proposals proposals = propose(request, scoring, groups, weights, features);
    double[][] thresholds = served != null ? served : proposals.thresholds();
    int[] numbers = new int[groups.length];
    for (int i = 0; i < groups.length; i++) {
      numbers[i] = groups[i].number;
    }
    Waiting waiting =
        new Waiting(
            request.id(),
            request.forecast(),
            numbers,
            weights,
            features,
            proposals.trackers(),
            proposals.memos(),
            rank(scoring.difficulty(0, thresholds[0])));
    count(waiting, thresholds, warnings);
    for (Group group : groups) {
      group.waiting++;
      state.groups.noteGrowth(group);
    }
    long since = state.ids.startWaiting(key, now);
    return new AnsweredRequest(
        since,
        request.time(),
        fingerprint,
        state.labels,
        warnings,
        state.policy.shape(),
        state.levels,
        thresholds,
        waiting);
  }

  /** Features are learned from only while there is room, as new groups are. */
  private int[] learnFeatures(Request request) {
    if (request.features().isEmpty() || !state.size.hasRoomForGroups()) {
      return Features.NONE;
    }
    int[] keys = state.features.keys(request.features());
    state.features.learn(request.features());
    return keys;
  }

  private Proposals propose(
      Request request, ScoreFunction scoring, Group[] groups, double[] weights, int[] features) {
    Proposals proposals =
        Proposals.of(
            state.trackers,
            state.policy,
            state.levels,
            scoring,
            tracker -> tracker.memory(groups, weights, features, scoring));
    byte[] servedState = request.served() == null ? null : request.served().state();
    if (servedState != null) {
      proposals.adoptMemos(servedState, state.trackers);
    }
    return proposals;
  }

  private Difficulty rank(double difficulty) {
    double mean = state.meanDifficulty;
    if (!Double.isFinite(difficulty)) {
      return Difficulty.USUAL;
    } else if (mean == 0) {
      state.meanDifficulty = difficulty;
      return Difficulty.USUAL;
    }
    double excess = (difficulty - mean) / Math.abs(mean);
    state.meanDifficulty +=
        Math.max(-HARDEST, Math.min(HARDEST, excess)) * Math.abs(mean) / DIFFICULTY_MEMORY;
    return excess > DIFFICULTY_MARGIN
        ? Difficulty.HARD
        : excess < -DIFFICULTY_MARGIN ? Difficulty.EASY : Difficulty.USUAL;
  }

  private void count(Waiting waiting, double[][] thresholds, List<Warning> warnings) {
    boolean late = warnings.contains(Warning.LATE);
    for (int level = 0; level < thresholds.length; level++) {
      int missing = 0;
      for (double threshold : thresholds[level]) {
        missing += Double.isNaN(threshold) ? 1 : 0;
      }
      if (missing > 0 && !warnings.contains(Warning.WARM_UP)) {
        warnings.add(Warning.WARM_UP);
      }
      WindowEntry.Kind kind =
          missing == thresholds[level].length
              ? WindowEntry.Kind.WARM_UP_REQUEST
              : WindowEntry.Kind.REQUEST;
      state.journals.add(
          new WindowEntry(kind, state.levels[level], late, waiting.difficulty()),
          waiting.groups(),
          waiting.weights(),
          state.policy.grid());
    }
  }
}
