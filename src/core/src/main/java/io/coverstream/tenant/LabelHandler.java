package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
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
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.window.WindowEntry.Change;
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
    TenantSize size,
    TenantListener listener,
    ByteWriter scratch)
    implements IdTable.Expiry {
  /** A label that is kept for its revision needs no names. */
  private static final TenantKey NO_TENANT = new TenantKey("", "");

  void handle(Label label, IdKey id, long clock, long now, boolean late) throws RejectedException {
    IdEntry known = ids.find(id, clock, settings.waits());
    Label.Joined joined = label.joined();
    if (joined != null
        && !(known instanceof AnsweredRequest own && own.fingerprint() == joined.fingerprint())) {
      // Either its request was forgotten, or that was rejected, and so the record has been.
      if (settings.waits().hasExpired(joined.requestTime(), label.time())) {
        throw LabelRefusals.expired();
      }
    } else if (label.truth() instanceof Truth.None) {
      giveUp(id, known, now);
    } else if (!(known instanceof AnsweredRequest answered)) {
      keepEarly(label, id, (IdEntry.EarlyLabel) known, now);
    } else if (answered.stage() instanceof Waiting waiting) {
      JudgedLabel judged;
      try {
        judged = JudgedLabel.of(label, answered, waiting);
      } catch (RejectedException mismatched) {
        if (joined != null && !joined.byKey() && label.time() == joined.requestTime()) {
          giveUp(id, known, now);
        }
        throw mismatched;
      }
      windows.enter(label, now);
      learn(id, judged, now, late);
    } else {
      revise(label, id, answered, clock, now, late);
    }
  }

  /** Nothing has been learned from an early label, so a higher revision simply takes its place. */
  private void keepEarly(Label label, IdKey id, IdEntry.@Nullable EarlyLabel kept, long now)
      throws RejectedException {
    if (kept != null) {
      LabelRefusals.requireNewer(label, kept.label().details().revision());
    } else if (ids.earlyLabels() >= job.limits().waiting()) {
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
      return true;
    } catch (RejectedException rejected) {
      listener.emit(rejected.toRejection(label));
      return false;
    }
  }

  /** Learns from a waiting request's first label, and counts it in the open window. */
  private void learn(IdKey id, JudgedLabel judged, long now, boolean late) {
    Group[] groups = model.stopWaiting(judged.waiting());
    long delay = Math.max(0, judged.label().time() - judged.request().time());
    model.learn(groups, null, judged, probability(judged.label()));
    long revisable = settings.waits().revisable();
    settle(
        id,
        judged,
        groups,
        new Windows.Entry(Change.FIRST, delay, now, late),
        now + revisable,
        revisable > 0);
    if (judged.isLabel()) {
      listener.labelled(delay);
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
    if (!settled.labelled() && settled.revision() == 0) {
      throw LabelRefusals.expired();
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
    model.learn(groups, before, judged, probability(label));
    Change withdrawal =
        Change.withdrawal(
            earlier.window() == windows.start(), earlier.generation() == windows.generation());
    windows.countLabel(
        before,
        model.clipped(before),
        earlier.label().details().probability(),
        earlier.classGroup(),
        new Windows.Entry(withdrawal, earlier.delay(), now, false));
    settle(
        id,
        judged,
        groups,
        new Windows.Entry(Change.REVISED, earlier.delay(), now, late),
        settled.at(),
        true);
    listener.revised();
  }

  private double probability(Label label) {
    return Math.max(settings.policy().minProbability(), label.details().probability());
  }

  /** Counts the label, stores the request as settled, and emits its outcome. */
  private void settle(
      IdKey id,
      JudgedLabel judged,
      Group[] groups,
      Windows.Entry how,
      long until,
      boolean revisable) {
    Label label = judged.label();
    String labelClass = judged.labelClass();
    Group classGroup =
        labelClass == null
            ? null
            : model.classGroup(
                labelClass,
                groups,
                how.now(),
                size.hasRoomForGroups() ? job.limits().groupsPerTenant() : 0);
    int classNumber = classGroup == null ? Revisable.NO_GROUP : classGroup.number;
    double probability = probability(label);
    boolean[] clipped = model.clipped(judged);
    windows.countLabel(judged, clipped, probability, classNumber, how);
    Revisable kept = null;
    if (revisable) {
      for (Group group : groups) {
        group.keepUntil(until);
      }
      if (classGroup != null) {
        classGroup.keepUntil(until);
      }
      Label counted =
          new Label(
              NO_TENANT,
              "",
              0,
              label.truth(),
              label.echo(),
              LabelDetails.of(null, 0, probability),
              null,
              Origin.NONE);
      kept =
          new Revisable(
              judged.waiting(),
              counted,
              how.delay(),
              windows.start(),
              windows.generation(),
              classNumber);
    }
    long revision = label.details().revision();
    ids.settle(id, judged.request(), new Settled(judged.isLabel(), until, revision, kept));
    if (job.outcomes()) {
      LabelDetails details =
          LabelDetails.of(label.details().key(), revision, judged.isLabel() ? probability : 1);
      listener.emit(
          judged.isLabel()
              ? OutcomeRows.labelled(tenant, judged, groups, clipped, details)
              : OutcomeRows.unlabelled(
                  tenant, judged.request(), judged.waiting(), groups, details));
    }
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
      listener.emit(OutcomeRows.unlabelled(tenant, answered, waiting, groups, LabelDetails.PLAIN));
    }
    model.evictIfFull();
  }

  @Override
  public void labelExpired(Label label) {
    listener.emit(
        new RejectedException(
                Reason.UNKNOWN_ID,
                "No request with this tenant, model and id came within labels.early-wait, or it was forgotten: labels.remember after its label, or after it had waited for labels.max-wait. Check those three fields, and send the score sooner or raise labels.max-wait.")
            .toRejection(label));
  }
}
