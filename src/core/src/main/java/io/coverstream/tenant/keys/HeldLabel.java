package io.coverstream.tenant.keys;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Label;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * A key's latest label for one model, or for all. It waits for further requests, and shows a repeat
 * for what it is without a look at any request.
 *
 * <p>A key may recur, as the name of a sensor does. Each <em>round</em> of its requests then has a
 * label of its own, and a request that was made after a label was known is of the next round.
 *
 * @param known the time of its round's first label
 * @param before the same for the round before, or {@link #FIRST_ROUND}
 * @param models those whose requests it found when it came
 * @param used whether it has reached any request
 * @param deletions how often the model that it names had been deleted when it came
 */
record HeldLabel(
    Label label,
    long since,
    long known,
    long before,
    Set<String> models,
    boolean used,
    long deletions) {
  static final long FIRST_ROUND = Long.MIN_VALUE;

  /** What takes the place of the standing label, before it has found any request. */
  static HeldLabel after(
      @Nullable HeldLabel standing, Label label, boolean newRound, long now, long deletions) {
    long known = standing == null || newRound ? label.time() : standing.known;
    long before = standing == null ? FIRST_ROUND : newRound ? standing.known : standing.before;
    return new HeldLabel(label, now, known, before, new TreeSet<>(), false, deletions);
  }

  boolean isFor(String model) {
    return label.details().allModels() || label.key().model().equals(model);
  }

  boolean hasScopeOf(Label other) {
    return label.details().allModels() == other.details().allModels()
        && label.key().equals(other.key());
  }

  boolean isPast(KeyedRequest request) {
    return isFor(request.model()) && request.time() <= before;
  }

  /**
   * Whether it goes to a request that comes after it. Until the key is seen to recur, a later time
   * may only say when a model's requests were shipped.
   */
  boolean reaches(KeyedRequest request) {
    return isFor(request.model())
        && (request.time() <= known
            || (before == FIRST_ROUND && !models.contains(request.model())));
  }

  /** Whether it is for a request that came before it. It notes the model of one in any round. */
  boolean finds(KeyedRequest request) {
    if (!isFor(request.model())) {
      return false;
    }
    models.add(request.model());
    return before == FIRST_ROUND || (request.time() > before && request.time() <= known);
  }

  HeldLabel asUsed() {
    return new HeldLabel(label, since, known, before, models, true, deletions);
  }

  /**
   * {@code signed since, flag used, bytes label, [signed known, signed before, list of text model,
   * count deletions]}.
   */
  void write(ByteWriter out) {
    out.signed(since).flag(used).bytes(EventFormat.write(label, new ByteWriter()).toBytes());
    out.signed(known).signed(before).list(models, (model, to) -> to.text(model)).count(deletions);
  }

  /** Version 1 of the {@link KeyHeader} lacks what is in square brackets. */
  static HeldLabel read(ByteReader in) {
    long since = in.signed();
    boolean used = in.flag();
    Label label = EventFormat.readScore(in.bytes());
    return in.version() == 1
        ? new HeldLabel(label, since, label.time(), FIRST_ROUND, Set.of(), used, Long.MAX_VALUE)
        : new HeldLabel(
            label,
            since,
            in.signed(),
            in.signed(),
            new TreeSet<>(in.list(ByteReader::text)),
            used,
            in.count());
  }
}
