package io.coverstream.replica.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Thresholds;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EventBufferTest {
  private static final long CAPACITY = 1 << 20;

  @TempDir Path folder;

  private EventBuffer open() {
    return new EventBuffer(CAPACITY, folder, "here");
  }

  private static byte[] bytes(Event event) {
    return EventFormat.write(event, new ByteWriter()).toBytes();
  }

  private static byte[] request(Object id) {
    return bytes(Events.request("t", id.toString(), 0));
  }

  private static List<EventBuffer.Pending> handOver(EventBuffer buffer) {
    List<EventBuffer.Pending> taken = new ArrayList<>();
    buffer.update();
    for (EventBuffer.Pending next = buffer.next(); next != null; next = buffer.next()) {
      taken.add(next);
      buffer.handOver();
    }
    return taken;
  }

  /** The ids of the requests that it had. */
  private static List<String> sendAll(EventBuffer buffer) {
    List<EventBuffer.Pending> taken = handOver(buffer);
    taken.forEach(each -> each.finish(null));
    assertThat(buffer.settle()).isNull();
    return taken.stream().map(each -> ((Request) each.event()).id()).toList();
  }

  private void leave(String... ids) {
    EventBuffer stopped = open();
    Stream.of(ids).forEach(id -> stopped.offerRequest(request(id)));
    assertThat(stopped.close()).isZero();
  }

  private Path onlyFile() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.findFirst().orElseThrow();
    }
  }

  @Test
  void aLabelIsConfirmedOnlyOnceKafkaHasItsRequestToo() {
    EventBuffer buffer = open();
    buffer.offerRequest(request("a"));
    CompletableFuture<Boolean> label = buffer.offerLabel(bytes(Events.score("t", "a", 0, 1)));
    List<EventBuffer.Pending> taken = handOver(buffer);

    taken.get(0).finish(new KafkaException("not now"));
    taken.get(1).finish(null);
    assertThat(buffer.settle()).hasMessage("not now");
    assertThat(label).isNotDone();

    buffer.rewind();
    assertThat(sendAll(buffer)).containsExactly("a");
    assertThat(label).isCompletedWithValue(true);
    assertThat(buffer.counts()).isEqualTo(new EventBuffer.Counts(0, 0, 2, 0, 0, 0));
  }

  @Test
  void aLabelThatKafkaRefusesIsNotConfirmed() {
    EventBuffer buffer = open();
    CompletableFuture<Boolean> label = buffer.offerLabel(bytes(Events.score("t", "a", 0, 1)));
    handOver(buffer).get(0).finish(new RecordTooLargeException());

    assertThat(buffer.settle()).isNull();
    assertThat(label.handle((confirmed, failure) -> failure.getCause()).join())
        .isInstanceOf(RejectedException.class);
  }

  @Test
  void aLargeLabelTakesItsTrueShareOfTheBuffer() {
    Map<String, Double> perClass =
        IntStream.range(0, 1000).boxed().collect(Collectors.toMap(n -> "class " + n, n -> 0.5));
    byte[] label =
        bytes(Events.score("t", "a", 0, 1, new Thresholds(0.9, null, null, null, perClass)));
    EventBuffer buffer = open();

    long taken = IntStream.range(0, 200).filter(n -> !buffer.offerLabel(label).isDone()).count();

    assertThat(taken * label.length).isBetween(CAPACITY * 9 / 10, CAPACITY);
    assertThat(buffer.counts().refusedLabels()).isEqualTo(200 - taken);
  }

  @Test
  void whatIsLeftAtAStopGoesInOrderToOneLaterReplicaOfTheSameDestination() {
    String[] ids = IntStream.range(0, 3000).mapToObj(Integer::toString).toArray(String[]::new);
    leave(ids);

    assertThat(sendAll(new EventBuffer(CAPACITY, folder, "elsewhere"))).isEmpty();
    EventBuffer next = open();
    assertThat(sendAll(open())).isEmpty();
    next.offerRequest(request("new"));
    assertThat(sendAll(next)).startsWith(ids).endsWith("new").hasSize(3001);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aReplicaThatStopsBeforeItHasSentThemLeavesThemAgain() {
    leave("a");
    leave("b");

    assertThat(sendAll(open())).containsExactlyInAnyOrder("a", "b");
  }

  @Test
  void aDamagedOrUnfinishedEventCostsNoOther() throws IOException {
    leave("a", "b", "c");
    byte[] file = Files.readAllBytes(onlyFile());
    file[10] ^= 1;
    Files.write(onlyFile(), Arrays.copyOf(file, file.length - 3));

    assertThat(sendAll(open())).containsExactly("b");
  }

  @Test
  void whatCannotBeKeptIsCountedAsLost() throws IOException {
    EventBuffer buffer =
        new EventBuffer(CAPACITY, Files.createFile(folder.resolve("file")), "here");
    buffer.offerRequest(request("a"));
    CompletableFuture<Boolean> label = buffer.offerLabel(bytes(Events.score("t", "a", 0, 1)));

    assertThat(buffer.close()).isEqualTo(2);
    assertThat(label).isCompletedWithValue(false);
  }
}
