package io.coverstream.backtest;

import io.coverstream.backtest.input.Handover;
import io.coverstream.event.Output;
import java.util.function.Consumer;
import org.apache.flink.api.connector.sink2.SinkWriter;

/**
 * Hands a topic's rows, in order, to a thread of their own. Adding them up and writing them would
 * otherwise take a third of the operator's thread, which sets a replay's pace.
 */
final class RowWriter<T extends Output> implements SinkWriter<T> {
  private final Handover<Output> rows;

  RowWriter(Consumer<Output> rows) {
    this.rows = new Handover<>("coverstream-rows", rows);
  }

  @Override
  public void write(T row, Context context) {
    rows.accept(row);
  }

  @Override
  public void flush(boolean endOfInput) {
    rows.flush();
  }

  @Override
  public void close() {
    rows.close();
  }
}
