package io.coverstream.tenant;

import org.jspecify.annotations.Nullable;

/**
 * Names in the order in which they began to wait, kept in pages of the store. Adding and taking
 * cost the same however long the queue is.
 */
final class AgeQueue {
  private static final int VERSION = 1;
  private static final int PAGE_BYTES = 1024;

  private final Store store;
  private final String prefix;
  private long size;
  private long oldest;
  private long newest = Long.MIN_VALUE;
  private long headPage;
  private int headOffset;
  private long tailPage;

  /** The last page, once it has been added to and until it is flushed. */
  private @Nullable ByteWriter tail;

  /**
   * The first page, placed at {@link #headOffset}. It may be an earlier, shorter copy of the tail.
   */
  private @Nullable ByteReader head;

  AgeQueue(Store store, String name) {
    this.store = store;
    this.prefix = "q" + name + ":";
  }

  boolean isEmpty() {
    return size == 0;
  }

  /** When the first name began to wait. */
  long oldest() {
    return oldest;
  }

  /**
   * Adds the name, and returns the time that it got: the given one, unless that would be out of
   * order.
   */
  long add(long since, String name) {
    newest = size == 0 ? since : Math.max(newest, since);
    if (size++ == 0) {
      oldest = newest;
    }
    ByteWriter page = tail;
    if (page == null) {
      byte[] stored = store.get(Store.Table.TENANT, prefix + tailPage);
      page = stored == null ? new ByteWriter().begin(VERSION) : new ByteWriter().resume(stored);
      tail = page;
    }
    if (page.size() >= PAGE_BYTES) {
      store.put(Store.Table.TENANT, prefix + tailPage++, page.toBytes());
      page.begin(VERSION);
    }
    page.signed(newest).text(name);
    return newest;
  }

  /** Takes the first name. */
  String take() {
    ByteReader page = firstPage();
    page.signed();
    String name = page.text();
    headOffset = page.buffer().position();
    if (--size == 0) {
      dropFirstPage();
      tailPage = headPage;
      tail = null;
    } else {
      ByteReader next = firstPage();
      oldest = next.signed();
      next.buffer().position(headOffset);
    }
    return name;
  }

  private ByteReader firstPage() {
    ByteReader page = head;
    if (page == null || !page.buffer().hasRemaining()) {
      page = load();
      if (!page.buffer().hasRemaining()) {
        dropFirstPage();
        page = load();
      }
      head = page;
    }
    return page;
  }

  private ByteReader load() {
    ByteWriter open = headPage == tailPage ? tail : null;
    byte[] bytes = open != null ? open.toBytes() : store.get(Store.Table.TENANT, prefix + headPage);
    if (bytes == null) {
      throw ByteReader.damaged("no page " + prefix + headPage);
    }
    ByteReader page = new ByteReader(bytes, "index page", VERSION);
    headOffset = Math.max(headOffset, page.buffer().position());
    page.buffer().position(headOffset);
    return page;
  }

  private void dropFirstPage() {
    store.remove(Store.Table.TENANT, prefix + headPage++);
    headOffset = 0;
    head = null;
  }

  /** Stores the last page, and writes where the queue stands. */
  void write(ByteWriter out) {
    if (tail != null) {
      store.put(Store.Table.TENANT, prefix + tailPage, tail.toBytes());
      tail = null;
    }
    out.count(size).signed(oldest).signed(newest).count(headPage).count(headOffset).count(tailPage);
  }

  AgeQueue read(ByteReader in) {
    size = in.count();
    oldest = in.signed();
    newest = in.signed();
    headPage = in.count();
    headOffset = in.index();
    tailPage = in.count();
    return this;
  }
}
