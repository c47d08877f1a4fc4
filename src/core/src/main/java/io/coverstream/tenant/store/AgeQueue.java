package io.coverstream.tenant.store;

import static io.coverstream.tenant.store.TenantStore.Table.PAGES;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A first-in, first-out queue in pages of the store, with the time at which each item was added.
 * Adding and taking cost the same however long the queue is.
 *
 * <p>A page is its version, and then for each item the count of milliseconds since the item before,
 * and the item. {@link Position} points into a page, so a new version must start a new page and
 * never rewrite one.
 */
public final class AgeQueue<T> {
  /** The due time of an empty queue, and of anything else that has no work to come. */
  public static final long NEVER = Long.MAX_VALUE;

  /** Where a queue stands, which the tenant's header keeps. */
  public record Position(
      long size, long oldest, long newest, long headPage, int headOffset, long tailPage) {
    public static final Position EMPTY = new Position(0, 0, 0, 0, 0, 0);

    /** Writes the fields in order, the two times signed and the others as counts. */
    public void write(ByteWriter out) {
      out.count(size)
          .signed(oldest)
          .signed(newest)
          .count(headPage)
          .count(headOffset)
          .count(tailPage);
    }

    public static Position read(ByteReader in) {
      return new Position(in.count(), in.signed(), in.signed(), in.count(), in.index(), in.count());
    }
  }

  private static final int VERSION = 1;
  private static final int PAGE_BYTES = 1024;

  private final TenantStore store;
  private final String prefix;
  private final BiConsumer<T, ByteWriter> writer;
  private final Function<ByteReader, T> reader;
  private long size;
  private long oldest;
  private long newest = Long.MIN_VALUE;
  private long headPage;
  private int headOffset;
  private long tailPage;

  /** The last page, once it has been added to and until it is flushed. */
  private @Nullable ByteWriter tail;

  /**
   * The first page, read up to {@link #headOffset}. That offset is past the first item's time
   * unless it is 0. The page may be an earlier, shorter copy of the tail.
   */
  private @Nullable ByteReader head;

  public AgeQueue(
      TenantStore store,
      String name,
      BiConsumer<T, ByteWriter> writer,
      Function<ByteReader, T> reader) {
    this.writer = writer;
    this.reader = reader;
    this.store = store;
    this.prefix = "q" + name + ":";
  }

  public long size() {
    return size;
  }

  public boolean isEmpty() {
    return size == 0;
  }

  /** The first time at which the oldest item is older than {@code age}, or {@link #NEVER}. */
  public long due(long age) {
    return isEmpty() ? NEVER : oldest + age + 1;
  }

  /** When the first item was added. */
  public long oldest() {
    return oldest;
  }

  /** Adds the item and returns its time, which is raised to that of the item before if need be. */
  public long add(long since, T item) {
    if (size++ == 0) {
      oldest = since;
      newest = since;
    }
    long gap = Math.max(newest, since) - newest;
    newest += gap;
    ByteWriter page = tail;
    if (page == null) {
      byte[] stored = store.get(PAGES, prefix + tailPage);
      page = stored == null ? new ByteWriter().begin(VERSION) : new ByteWriter().resume(stored);
      tail = page;
    }
    if (page.size() >= PAGE_BYTES) {
      store.put(PAGES, prefix + tailPage++, page.toBytes());
      page.begin(VERSION);
    }
    writer.accept(item, page.count(gap));
    return newest;
  }

  /** The first item, which stays. */
  public T peek() {
    ByteReader page = load();
    if (headOffset == 0) {
      page.count();
    }
    return reader.apply(page);
  }

  /** Takes the first item. */
  public T take() {
    boolean atGap = headOffset == 0;
    ByteReader page = firstPage();
    if (atGap) {
      page.count();
    }
    T item = reader.apply(page);
    headOffset = page.position();
    if (--size == 0) {
      dropFirstPage();
      tailPage = headPage;
      tail = null;
    } else {
      ByteReader next = firstPage();
      oldest += next.count();
      headOffset = next.position();
    }
    return item;
  }

  private ByteReader firstPage() {
    ByteReader page = head;
    if (page == null || !page.hasMore()) {
      page = load();
      if (!page.hasMore()) {
        dropFirstPage();
        page = load();
      }
      head = page;
    }
    return page;
  }

  private ByteReader load() {
    ByteWriter open = headPage == tailPage ? tail : null;
    byte[] bytes = open != null ? open.toBytes() : store.get(PAGES, prefix + headPage);
    if (bytes == null) {
      throw ByteReader.damaged("no page " + prefix + headPage);
    }
    ByteReader page = new ByteReader(bytes);
    return switch (page.version()) {
      case 1 -> page.skipTo(Math.max(headOffset, page.position()));
      default -> throw page.unknownVersion("index page", VERSION);
    };
  }

  private void dropFirstPage() {
    store.remove(PAGES, prefix + headPage++);
    headOffset = 0;
    head = null;
  }

  /** Stores the last page, and returns where the queue stands. */
  public Position save() {
    if (tail != null) {
      store.put(PAGES, prefix + tailPage, tail.toBytes());
      tail = null;
    }
    return new Position(size, oldest, newest, headPage, headOffset, tailPage);
  }

  public void restore(Position saved) {
    size = saved.size;
    oldest = saved.oldest;
    newest = saved.newest;
    headPage = saved.headPage;
    headOffset = saved.headOffset;
    tailPage = saved.tailPage;
  }
}
