package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteWriter;
import io.coverstream.compare.Graded;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.pending.IdEntry;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.pending.LabelRefusals;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.publish.ServedSample;
import io.coverstream.tenant.store.IdKey;
import org.jspecify.annotations.Nullable;

/**
 * What a label does to its tenant: it waits for its request, settles it, or revises the label
 * before. A request that gets no label is settled here too.
 */
record LabelHandler(
    TenantKey tenant,
    JobRules job,
    TenantSettings settings,
    ModelState model,
    IdTable ids,
    Windows windows,
    ServedSample sample,
    TenantSize size,
    TenantListener listener,
    ByteWriter scratch)
    implements IdTable.Expiry {

  void handle(Label label, IdKey id, long clock, long now, boolean late) throws RejectedException {
    IdEntry known = ids.find(id, clock);
    Label.Joined joined = label.joined();
    if (joined != null && label.isLossNotice()) {
      windows.countRejected(joined.fingerprint() == 0 ? Reason.UNKNOWN_ID : Reason.TOO_LATE);
    } else if (joined != null
        && !(known instanceof AnsweredRequest own && own.fingerprint() == joined.fingerprint())) {
      refuseWithoutRequest(label, joined);
    } else if (label.truth() instanceof Truth.None) {
      giveUp(id, known, now);
    } else if (!(known instanceof AnsweredRequest answered)) {
      keepEarly(label, id, (IdEntry.EarlyLabel) known, clock, now);
    } else if (answered.stage() instanceof Settled) {
      revise(label, id, answered, clock, now, late);
    } else if (!label.isEmptyRow()) {
      JudgedLabel judged;
      try {
        judged = JudgedLabel.of(label, answered, (Waiting) answered.stage());
      } catch (RejectedException mismatched) {
        if (joined != null && !joined.byKey() && label.time() == joined.requestTime()) {
          giveUp(id, known, now);
        }
        throw mismatched;
      }
      windows.enter(label, now);
      ids.sawDelay(waited(label, answered, clock));
      learn(id, judged, now, late);
    }
  }

  /**
   * The request that the label is tied to was forgotten or rejected. A label in its own record was
   * rejected with it.
   */
  private void refuseWithoutRequest(Label label, Label.Joined joined) throws RejectedException {
    boolean expired = ids.waits().hasExpired(joined.requestTime(), label.time());
    if (expired) {
      ids.sawDelay(label.time() - joined.requestTime());
      throw LabelRefusals.expired();
    } else if (joined.byKey()) {
      throw new RejectedException(
          Reason.UNKNOWN_ID,
          "The request with this id and label_key was rejected, or is forgotten. If it was rejected, send it again, and it gets this label; if you have to change it, send the label again too.");
    }
  }

  /** Rejects a label whose request has expired. Later requests then wait longer, if they may. */
  private void refuseLate(Label label, AnsweredRequest answered, long clock)
      throws RejectedException {
    if (!label.isEmptyRow()) {
      ids.sawDelay(waited(label, answered, clock));
      throw LabelRefusals.expired();
    }
  }

  /** In arrival order, the events' own times show a delay that a backlog hides from the clock. */
  private static long waited(Label label, AnsweredRequest answered, long clock) {
    return Math.max(clock - answered.since(), label.time() - answered.time());
  }

  /** Nothing has been learned from an early label, so a higher revision simply takes its place. */
  private void keepEarly(
      Label label, IdKey id, IdEntry.@Nullable EarlyLabel kept, long clock, long now)
      throws RejectedException {
    AnsweredRequest expired = kept == null ? ids.sampledRequest(id) : null;
    if (expired != null) {
      refuseLate(label, expired, clock);
      return;
    }
    if (kept != null && LabelRefusals.contradicts(label, kept.label())) {
      windows.countConflict();
    }
    if (kept != null && !LabelRefusals.replaces(label, kept.label())) {
      return;
    }
    if (label.isEmptyRow()) {
      if (kept != null) {
        ids.removeEarlyLabel(id);
      }
      return;
    }
    if (kept == null && size.turnsAway(label)) {
      return;
    } else if (kept == null && ids.earlyLabels() >= job.limits().waiting()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          job.limits().waiting()
              + " scores of this tenant wait for their requests; send the requests, or raise limits.waiting.");
    }
    size.reserve(EventFormat.write(label, scratch).size());
    if (kept != null) {
      ids.earlyLabelGone();
    }
    ids.putEarlyLabel(id, label, now);
  }

  /**
   * Settles a new request with the label that came before it. If that does not fit, it rejects the
   * label and returns false.
   */
  boolean takeEarly(Label label, IdKey id, AnsweredRequest answered, long now) {
    ids.earlyLabelGone();
    try {
      // The label's time moves no window here: it may be far ahead of requests still to be read.
      learn(id, JudgedLabel.of(label, answered, (Waiting) answered.stage()), now, false);
      ids.sawDelay(0);
      return true;
    } catch (RejectedException rejected) {
      windows.countRejected(rejected.reason());
      listener.emit(rejected.toRejection(label));
      return false;
    }
  }

  /** Learns from a waiting request's first label, and counts it in the open window. */
  private void learn(IdKey id, JudgedLabel judged, long now, boolean late) {
    Group[] groups = model.stopWaiting(judged.waiting());
    long example = model.learn(groups, null, judged);
    Group classGroup = classGroup(judged, groups, now);
    Revisable counted = windows.countFirst(judged, groups, entry(classGroup, now, late));
    long revisable = settings.waits().revisable();
    settle(
        id,
        judged,
        groups,
        counted.delay(),
        now + revisable,
        revisable > 0 ? keep(counted, example, groups, classGroup, now + revisable) : null);
    if (judged.isLabel()) {
      listener.labelled(counted.delay());
    } else {
      listener.expired();
    }
  }

  /**
   * Takes the earlier label back from the learners, the debts and the diagnostics, and counts this
   * one instead.
   */
  private void revise(
      Label label, IdKey id, AnsweredRequest answered, long clock, long now, boolean late)
      throws RejectedException {
    Settled settled = (Settled) answered.stage();
    if (settled.isExpired()) {
      refuseLate(label, answered, clock);
      return;
    } else if (restates(label, settled)) {
      return;
    }
    if (contradicts(label, settled)) {
      windows.countConflict();
    }
    LabelRefusals.requireRevisable(label, settled.revision(), settled.revisableAt(clock) != null);
    Revisable earlier = requireNonNull(settled.revisable());
    // A revision is judged against what was served, so one without an echo takes the earlier one's.
    JudgedLabel judged =
        JudgedLabel.of(
            label.echo().isEmpty() ? label.withEcho(earlier.label().echo()) : label,
            answered,
            earlier.waiting());
    windows.enter(label, now);
    JudgedLabel before = JudgedLabel.of(earlier.label(), answered, earlier.waiting());
    Group[] groups = model.groupsOf(earlier.waiting());
    long example = model.learn(groups, before, judged);
    Group classGroup = classGroup(judged, groups, now);
    Revisable counted =
        windows.countRevision(before, earlier, judged, entry(classGroup, now, late));
    settle(
        id,
        judged,
        groups,
        counted.delay(),
        settled.at(),
        keep(counted, example, groups, classGroup, settled.at()));
    listener.revised();
  }

  /** Whether the label is old news that its sender could not have known for such. */
  static boolean restates(Label label, Settled settled) {
    if (LabelRefusals.isOldChange(label, settled.revision(), settled.digest())) {
      return true;
    }
    // A label by key follows each repeat of its request.
    return isByKey(label)
        && label.details().revision() == settled.revision()
        && Fingerprint.of(label) == settled.digest();
  }

  private static boolean contradicts(Label label, Settled settled) {
    Revisable earlier = settled.revisable();
    return label.details().revision() == settled.revision()
        && (earlier != null
            ? !earlier.label().truth().equals(label.truth())
            : settled.digest() != 0 && settled.digest() != Fingerprint.of(label));
  }

  private static boolean isByKey(Label label) {
    return label.joined() != null && label.joined().byKey();
  }

  private @Nullable Group classGroup(JudgedLabel judged, Group[] groups, long now) {
    String labelClass = judged.labelClass();
    return labelClass == null
            || judged.request().shape().goal().decides()
            || settings.policy().shape().goal().decides()
        ? null
        : model.classGroup(
            labelClass, groups, now, size.hasRoomForGroups() ? job.limits().groupsPerTenant() : 0);
  }

  private static Windows.Entry entry(@Nullable Group classGroup, long now, boolean late) {
    return new Windows.Entry(
        classGroup == null ? Revisable.NO_GROUP : classGroup.number, now, late);
  }

  /** Keeps the groups that a revision will need, and returns what is stored for it. */
  private Revisable keep(
      Revisable counted, long example, Group[] groups, @Nullable Group classGroup, long until) {
    for (Group group : groups) {
      group.keepUntil(until);
    }
    if (classGroup != null) {
      classGroup.keepUntil(until);
    }
    return counted.with(model.forRevision(counted.waiting(), example));
  }

  /** Stores the request as settled, and passes on its outcome. The delay is its first label's. */
  private void settle(
      IdKey id,
      JudgedLabel judged,
      Group[] groups,
      long delay,
      long until,
      @Nullable Revisable kept) {
    Label label = judged.label();
    long revision = label.details().revision();
    boolean fromRow = label.details().change() != null;
    int digest = fromRow || isByKey(label) ? Fingerprint.of(label) : 0;
    ids.settle(
        id,
        judged.request(),
        new Settled(judged.hasTruth(), until, revision, digest, fromRow, kept));
    sample.add(
        label,
        judged.request().time(),
        delay,
        () -> Graded.of(outcome(judged, groups), settings.policy().shape()));
    if (job.outcomes()) {
      listener.emit(outcome(judged, groups));
    }
  }

  private Outcome outcome(JudgedLabel judged, Group[] groups) {
    Label label = judged.label();
    LabelDetails details =
        LabelDetails.of(
            label.details().key(),
            label.details().revision(),
            judged.isLabel() ? judged.probability() : 1);
    return judged.hasTruth()
        ? OutcomeRows.labelled(tenant, judged, groups, model.clipped(judged), details)
        : OutcomeRows.unlabelled(
            tenant, label.id(), judged.request(), judged.waiting(), groups, details);
  }

  /** Counts the id's request as unlabelled now, if it still waits. */
  private void giveUp(IdKey id, @Nullable IdEntry known, long now) {
    if (known instanceof AnsweredRequest answered && answered.stage() instanceof Waiting waiting) {
      ids.settle(id, answered, Settled.expired(now));
      requestExpired(answered, waiting);
    }
  }

  @Override
  public void requestExpired(AnsweredRequest answered, Waiting waiting) {
    Group[] groups = model.stopWaiting(waiting);
    windows.countUnlabelled(answered.levels(), waiting);
    listener.expired();
    if (job.outcomes()) {
      listener.emit(
          OutcomeRows.unlabelled(
              tenant, waiting.id(), answered, waiting, groups, LabelDetails.PLAIN));
    }
    model.evictIfFull();
  }

  @Override
  public void labelExpired(Label label) {
    if (label.details().isSnapshot()) {
      return;
    }
    windows.countRejected(Reason.UNKNOWN_ID);
    listener.emit(
        new RejectedException(
                Reason.UNKNOWN_ID,
                "No request with this tenant, model and id came within labels.early-wait, or it was forgotten: labels.remember after labels.revisable or labels.max-wait had ended. Check those three fields, and send the score sooner or raise that wait.")
            .toRejection(label));
  }
}
