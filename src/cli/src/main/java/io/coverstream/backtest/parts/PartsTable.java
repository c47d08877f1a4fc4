package io.coverstream.backtest.parts;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Several files as one table. Their columns are matched by name, and one file is open at a time.
 */
public final class PartsTable implements Table {
  /** A file, and where each of its columns stands in the whole. */
  private record Member(
      PartFiles.Part part, Table table, List<Integer> positions, Map<Integer, String> partition) {}

  private final List<Member> members = new ArrayList<>();
  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> positions = new HashMap<>();

  public PartsTable(Map<PartFiles.Part, Table> tables, Notes notes) {
    Set<Integer> first = new HashSet<>();
    tables.forEach(
        (part, table) -> {
          List<Integer> own = new ArrayList<>();
          table.columns().forEach(name -> own.add(position(name, own)));
          if (first.isEmpty()) {
            first.addAll(own);
          } else if (2 * own.stream().filter(first::contains).count()
                  <= Math.min(own.size(), first.size())
              && !own.isEmpty()) {
            throw new InputException(
                part.name()
                    + " has other columns than "
                    + members.get(0).part.name()
                    + "; give each part the header, or name only the parts with a glob");
          } else if (!first.equals(Set.copyOf(own))) {
            notes.add(
                "The files differ in some columns. A column that a file lacks is empty in its rows.");
          }
          Map<Integer, String> partition = new HashMap<>();
          part.partition()
              .forEach((name, value) -> partition.put(position(name, List.of()), value));
          members.add(new Member(part, table, own, partition));
        });
  }

  /** A name that one file has twice gets a position for each time. */
  private int position(String name, List<Integer> taken) {
    String key = Cells.strip(name).toLowerCase(Locale.ROOT);
    while (positions.containsKey(key) && taken.contains(positions.get(key))) {
      key += '\0';
    }
    return positions.computeIfAbsent(
        key,
        unused -> {
          names.add(name);
          return names.size() - 1;
        });
  }

  @Override
  public List<String> columns() {
    return names;
  }

  @Override
  public boolean isColumnar() {
    return members.stream().anyMatch(member -> member.table.isColumnar());
  }

  @Override
  public void project(Set<Integer> used) {
    for (Member member : members) {
      member.table.project(
          IntStream.range(0, member.positions.size())
              .filter(i -> used.contains(member.positions.get(i)))
              .boxed()
              .collect(Collectors.toSet()));
    }
  }

  @Override
  public boolean suggestsDecimalComma() {
    return members.get(0).table.suggestsDecimalComma();
  }

  @Override
  public Rows open(Notes notes) {
    return new Rows() {
      private int index;
      private @Nullable Rows rows;

      @Override
      public @Nullable Row next() throws IOException {
        for (; index < members.size(); index++) {
          Member member = members.get(index);
          try {
            rows = rows == null ? member.table.open(notes) : rows;
            Row row = rows.next();
            if (row != null) {
              return widened(row, member);
            }
          } catch (InputException e) {
            throw new InputException(member.part.name() + ": " + e.getMessage(), e);
          } catch (IOException e) {
            throw new InputException(member.part.name() + ": " + InputException.explain(e), e);
          }
          close();
        }
        return null;
      }

      @Override
      public double progress() {
        return (index + (rows == null ? 0 : rows.progress())) / members.size();
      }

      @Override
      public void close() throws IOException {
        if (rows != null) {
          rows.close();
          rows = null;
        }
      }
    };
  }

  private Row widened(Row row, Member member) {
    List<@Nullable Object> cells = new ArrayList<>(Collections.nCopies(names.size(), null));
    member.partition.forEach(cells::set);
    for (int i = 0; i < Math.min(member.positions.size(), row.cells().size()); i++) {
      cells.set(member.positions.get(i), row.cells().get(i));
    }
    return new Row(member.part.name(), row.line(), row.text(), cells, row.fault());
  }
}
