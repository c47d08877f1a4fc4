package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Table;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Follows a mapping's paths in a file's rows, or in a topic's records. */
public interface PathFinder {
  /**
   * The column at a path. A file that has none throws an {@link InputException}.
   *
   * @param setting the key of the setting that names the path
   */
  Column find(FieldPath.Lookup path, String setting);

  /** The column of a field that no setting maps. A file has none, as its layout maps them all. */
  default @Nullable Column findByOwnName(Field field) {
    return null;
  }

  /** Whether there may be a column of exactly this name. */
  boolean mayHave(String name);

  /** The file. Records have none, and each of them is read without a look at any other. */
  @Nullable Table table();

  /** In a file, a column whose name holds a {@code +} wins over its pieces. */
  default FieldPath resolve(FieldPath path) {
    boolean whole = path.parts().size() > 1 && table() != null && mayHave(path.whole().name());
    return whole ? new FieldPath(path.text(), List.of(path.whole())) : path;
  }
}
