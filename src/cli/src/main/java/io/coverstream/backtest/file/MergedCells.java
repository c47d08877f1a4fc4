package io.coverstream.backtest.file;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.dhatim.fastexcel.reader.CellRangeAddress;

/**
 * Repeats the value of cells that are merged down a column, as pandas merges those of an index. A
 * sheet stores it only in the top one, and the workbook's reader does not tell of merges.
 */
final class MergedCells {
  private final Deque<CellRangeAddress> ahead;
  private final Map<CellRangeAddress, String> open = new HashMap<>();

  MergedCells(Path workbook, String sheetId) throws IOException {
    List<CellRangeAddress> ranges = new ArrayList<>();
    try (ZipFile zip = new ZipFile(workbook.toFile())) {
      List<String> sheets = new ArrayList<>();
      scan(
          zip,
          "xl/_rels/workbook.xml.rels",
          "Relationship",
          link -> {
            if (sheetId.equals(link.getAttributeValue(null, "Id"))) {
              sheets.add("xl/" + link.getAttributeValue(null, "Target").replaceFirst("^/xl/", ""));
            }
          });
      for (String sheet : sheets) {
        scan(
            zip,
            sheet,
            "mergeCell",
            merge -> ranges.add(CellRangeAddress.valueOf(merge.getAttributeValue(null, "ref"))));
      }
    }
    ranges.removeIf(range -> range.getFirstRow() == range.getLastRow());
    ranges.sort(Comparator.comparingInt(CellRangeAddress::getFirstRow));
    ahead = new ArrayDeque<>(ranges);
  }

  private static void scan(
      ZipFile zip, String name, String element, Consumer<XMLStreamReader> reader)
      throws IOException {
    ZipEntry entry = zip.getEntry(name);
    if (entry == null) {
      return;
    }
    XMLInputFactory factory = XMLInputFactory.newFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    try (InputStream in = zip.getInputStream(entry)) {
      for (XMLStreamReader xml = factory.createXMLStreamReader(in); xml.hasNext(); ) {
        if (xml.next() == XMLStreamReader.START_ELEMENT && xml.getLocalName().equals(element)) {
          reader.accept(xml);
        }
      }
    } catch (XMLStreamException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Fills in the merged cells of a row, counted from 0. The rows must come in order. */
  void fill(int row, List<String> cells) {
    while (!ahead.isEmpty() && ahead.getFirst().getFirstRow() <= row) {
      CellRangeAddress range = ahead.removeFirst();
      if (range.getFirstRow() == row && range.getFirstColumn() < cells.size()) {
        open.put(range, cells.get(range.getFirstColumn()));
      }
    }
    open.keySet().removeIf(range -> range.getLastRow() < row);
    if (!cells.isEmpty()) {
      open.forEach((range, value) -> cells.set(range.getFirstColumn(), value));
    }
  }
}
