package io.coverstream.replica.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Input;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.Thresholds;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.RawRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventRecordsTest {
  private static Request served(int classes) {
    List<String> names = IntStream.range(0, classes).mapToObj(n -> "\"" + n).sorted().toList();
    Request.Builder request = Request.builder("shop", "1");
    names.forEach(name -> request.classProbability(name, 1.0 / 3001));
    Answer set = new Answer(Thresholds.of(0.9, 0.9999), Answer.Kind.SET, null, null, names);
    return request.build().withServed(new Served(List.of(set), new byte[20 * classes]));
  }

  @ParameterizedTest
  @ValueSource(strings = {"format=json", "format=avro", "map.requests.id=order"})
  void aGrowingRequestLosesItsExtrasAndIsThenRefusedButNeverByTheJob(String setting) {
    KafkaAccess kafka = new KafkaAccess(Events.settings(setting, "limits.record-size=2kb"));
    EventRecords records = new EventRecords(kafka);
    var decoders = kafka.inputDecoders();
    List<String> fates = new ArrayList<>();
    for (int classes = 1; classes < 200; classes++) {
      try {
        var record = records.of((Event) EventFormat.read(records.pack(served(classes))));
        List<Reply.Header> headers =
            Stream.of(record.headers().toArray())
                .map(each -> new Reply.Header(each.key(), each.value()))
                .toList();
        List<Input> read = new ArrayList<>();
        decoders
            .get(record.topic())
            .decode(
                new RawRecord(record.topic(), 0, 0, 0, headers, record.key(), record.value()),
                Long.MAX_VALUE,
                read::add);
        assertThat(read).singleElement().isInstanceOf(Request.class);
        fates.add(((Request) read.get(0)).served().state() == null ? "thresholds" : "whole");
      } catch (RejectedException refused) {
        fates.add(refused.reason().name());
      }
    }
    assertThat(fates.stream().distinct())
        .containsExactly("whole", "thresholds", Reason.OVER_LIMIT.name());
  }
}
