package io.coverstream.mapping.cell;

/** The order of day, month and year in a date such as 03/04/24. */
enum DateOrder {
  DMY,
  MDY,
  YMD
}
