package io.coverstream.tenant.store;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Items in the order in which they began to wait, kept in pages of the store. Adding and taking
 * cost the same however long the queue is. In a page, each item follows the milliseconds by which
 * it came after the one before.
 */
public final class AgeQueue<T> {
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
   * The first page, placed at {@link #headOffset}: at the first item itself, unless that is 0. It
   * may be an earlier, shorter copy of the tail.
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

  public boolean isEmpty() {
    return size == 0;
  }

  /** When the first item began to wait. */
  public long oldest() {
    return oldest;
  }

  /**
   * Adds the item, and returns the time that it got: the given one, unless that would be out of
   * order.
   */
  public long add(long since, T item) {
    if (size++ == 0) {
      oldest = since;
      newest = since;
    }
    long gap = Math.max(newest, since) - newest;
    newest += gap;
    ByteWriter page = tail;
    if (page == null) {
      byte[] stored = store.get(TenantStore.Table.PAGES, prefix + tailPage);
      page = stored == null ? new ByteWriter().begin(VERSION) : new ByteWriter().resume(stored);
      tail = page;
    }
    if (page.size() >= PAGE_BYTES) {
      store.put(TenantStore.Table.PAGES, prefix + tailPage++, page.toBytes());
      page.begin(VERSION);
    }
    writer.accept(item, page.count(gap));
    return newest;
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
    byte[] bytes =
        open != null ? open.toBytes() : store.get(TenantStore.Table.PAGES, prefix + headPage);
    if (bytes == null) {
      throw ByteReader.damaged("no page " + prefix + headPage);
    }
    ByteReader page = new ByteReader(bytes, "index page", VERSION);
    page.skipTo(Math.max(headOffset, page.position()));
    return page;
  }

  private void dropFirstPage() {
    store.remove(TenantStore.Table.PAGES, prefix + headPage++);
    headOffset = 0;
    head = null;
  }

  /** Stores the last page, and writes where the queue stands. */
  public void write(ByteWriter out) {
    if (tail != null) {
      store.put(TenantStore.Table.PAGES, prefix + tailPage, tail.toBytes());
      tail = null;
    }
    out.count(size).signed(oldest).signed(newest).count(headPage).count(headOffset).count(tailPage);
  }

  public AgeQueue<T> read(ByteReader in) {
    size = in.count();
    oldest = in.signed();
    newest = in.signed();
    headPage = in.count();
    headOffset = in.index();
    tailPage = in.count();
    return this;
  }
}
