package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import java.util.List;

/**
 * Splits a row into cells by RFC 4180, and strips their padding.
 *
 * <p>CSV libraries fail at a stray quote, or read on to the end of the file. This loses only that
 * row.
 */
record CsvSplitter(char delimiter) {
  /** The delimiter of a file with one column, in which "0,5" is one cell. */
  static final char NONE = '\uffff';

  private static final int OPEN = -1;

  enum Ending {
    COMPLETE,
    /** The text ends inside quotes, so the row may go on in the next line. */
    OPEN_QUOTE,
    /** Something other than a delimiter follows a closing quote. */
    STRAY_QUOTE
  }

  /**
   * Replaces the content of {@code cells}, by whichever way of writing quotes completes the line.
   */
  Ending split(String text, List<String> cells) {
    Ending ending = split(text, cells, false);
    // Spark and MySQL write a quote within quotes as \" instead of "".
    return ending != Ending.COMPLETE && text.contains("\\\"") ? split(text, cells, true) : ending;
  }

  Ending split(String text, List<String> cells, boolean backslashes) {
    cells.clear();
    for (int at = 0; at <= text.length(); at++) {
      at = skipPadding(text, at);
      if (at < text.length() && text.charAt(at) == '"') {
        StringBuilder cell = new StringBuilder();
        at = unquote(text, at + 1, cell, backslashes);
        if (at == OPEN) {
          return Ending.OPEN_QUOTE;
        }
        at = skipPadding(text, at);
        if (at < text.length() && text.charAt(at) != delimiter) {
          return Ending.STRAY_QUOTE;
        }
        cells.add(Cells.strip(cell.toString()));
      } else {
        int next = text.indexOf(delimiter, at);
        int end = next < 0 ? text.length() : next;
        cells.add(Cells.strip(text, at, end));
        at = end;
      }
    }
    return Ending.COMPLETE;
  }

  /** Returns the position after the closing quote. */
  private static int unquote(String text, int from, StringBuilder cell, boolean backslashes) {
    int at = from;
    while (at < text.length()) {
      char c = text.charAt(at++);
      char next = at < text.length() ? text.charAt(at) : 0;
      if ((c == '"' && next == '"')
          || (backslashes && c == '\\' && (next == '"' || next == '\\'))) {
        cell.append(next);
        at++;
      } else if (c == '"') {
        return at;
      } else {
        cell.append(c);
      }
    }
    return OPEN;
  }

  private int skipPadding(String text, int from) {
    int at = from;
    while (at < text.length() && text.charAt(at) != delimiter && Cells.isPadding(text.charAt(at))) {
      at++;
    }
    return at;
  }
}
