package io.coverstream.mapping.cell;

/** What stands between a number's whole part and its fraction. */
enum DecimalMark {
  POINT,
  COMMA;

  /** The one mark of a number; a point if it has none. */
  static DecimalMark in(String number) {
    return number.contains(",") ? COMMA : POINT;
  }

  DecimalMark other() {
    return this == POINT ? COMMA : POINT;
  }
}
