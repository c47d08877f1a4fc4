package io.coverstream.replica.core;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files that keep events until Kafka has them. Any number of replicas may share the folder:
 * each locks the files whose events it is sending, and takes over those that nobody has locked. Not
 * thread-safe.
 *
 * <pre>
 * name = destination "-" time "-" random ".events"
 * file = any number of (4 bytes length, an event as in {@link EventFormat}, 8 bytes CRC-32)
 * </pre>
 */
final class Spool {
  private static final Logger LOG = LoggerFactory.getLogger(Spool.class);
  private static final String SUFFIX = ".events";

  /** Closing a file drops the whole process's lock on it, so these must not even be opened. */
  private static final Set<Path> LOCKED_HERE = ConcurrentHashMap.newKeySet();

  /** One locked file. */
  static final class Segment {
    private final Path path;
    private final RandomAccessFile file;
    private long length;
    private int unsent;

    private Segment(Path path, RandomAccessFile file) {
      this.path = path;
      this.file = file;
    }
  }

  /** Events that are on disk, and where. */
  record Kept(Segment segment, List<byte[]> events) {}

  private final Path folder;
  private final String destination;
  private final long segmentBytes;
  private final Set<Segment> held = new HashSet<>();
  private @Nullable Segment newest;

  /** Only replicas with the same {@code destination} take over each other's files. */
  Spool(Path folder, String destination, long segmentBytes) {
    this.folder = folder.toAbsolutePath().normalize();
    this.destination = destination + "-";
    this.segmentBytes = segmentBytes;
  }

  Path folder() {
    return folder;
  }

  /** The folder is made only when it is needed. */
  boolean isWritable() {
    return Stream.iterate(folder, Objects::nonNull, Path::getParent)
        .filter(Files::exists)
        .findFirst()
        .filter(Files::isDirectory)
        .filter(Files::isWritable)
        .isPresent();
  }

  /**
   * Writes the first of these events, as many as a file takes, and returns once the disk has them.
   */
  Kept keep(Iterable<byte[]> events) throws IOException {
    Segment segment = newest;
    if (segment == null || !held.contains(segment) || segment.length >= segmentBytes) {
      // A temporary file has a name of its own, and only its user may read it.
      String start = destination + System.currentTimeMillis() + "-";
      Path path = Files.createTempFile(Files.createDirectories(folder), start, SUFFIX);
      try {
        segment = requireNonNull(lock(path), "nobody else opens an empty file");
      } catch (IOException noLocks) {
        Files.delete(path);
        throw noLocks;
      }
      newest = segment;
    }
    List<byte[]> written = new ArrayList<>();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream out = new DataOutputStream(bytes);
    for (byte[] event : events) {
      byte[] checked = new ByteWriter().resume(event).toCheckedBytes();
      out.writeInt(checked.length);
      out.write(checked);
      written.add(event);
      if (segment.length + bytes.size() >= segmentBytes) {
        break;
      }
    }
    // This overwrites what a write that failed may have left.
    segment.file.seek(segment.length);
    segment.file.write(bytes.toByteArray());
    segment.file.getFD().sync();
    segment.length += bytes.size();
    segment.unsent += written.size();
    return new Kept(segment, written);
  }

  /** Takes over the oldest file that another replica has left, if there is one. */
  @Nullable Kept takeOver() throws IOException {
    if (!Files.isDirectory(folder)) {
      return null;
    }
    List<Path> paths;
    try (Stream<Path> all = Files.list(folder)) {
      // An empty one may be new, and not locked yet.
      paths =
          all.filter(
                  path ->
                      path.getFileName().toString().startsWith(destination)
                          && path.toString().endsWith(SUFFIX)
                          && path.toFile().length() > 0
                          && Files.isWritable(path))
              .sorted()
              .toList();
    }
    for (Path path : paths) {
      Segment segment = lock(path);
      if (segment == null) {
        continue;
      }
      List<byte[]> events;
      try {
        // Its last owner may have sent and deleted it since it was opened.
        events = Files.exists(path) ? read(segment) : List.of();
      } catch (IOException | IllegalArgumentException e) {
        // It stays locked, and so is not tried again.
        LOG.error("The events in {} are left for a later start: {}", path, e.getMessage());
        continue;
      }
      segment.unsent = events.size();
      if (!events.isEmpty()) {
        return new Kept(segment, events);
      }
      release(segment, true);
    }
    return null;
  }

  private static List<byte[]> read(Segment segment) throws IOException {
    ByteBuffer in = ByteBuffer.allocate((int) segment.file.length());
    segment.file.readFully(in.array());
    List<byte[]> events = new ArrayList<>();
    while (in.remaining() >= Integer.BYTES) {
      int length = in.getInt();
      // A process that is killed while it writes leaves the last event unfinished.
      if (length <= 0 || length > in.remaining()) {
        LOG.warn("The last {} bytes of {} are no whole event", in.remaining(), segment.path);
        break;
      }
      byte[] event = new byte[length];
      in.get(event);
      try {
        Object unused = new ByteReader(event).checked();
      } catch (IllegalArgumentException damaged) {
        LOG.error("An event in {} is damaged, and is lost", segment.path);
        continue;
      }
      // This refuses the events of a later release.
      Object unused = EventFormat.read(event);
      events.add(event);
    }
    return events;
  }

  /** Null if another replica has the file. */
  private @Nullable Segment lock(Path path) throws IOException {
    if (!LOCKED_HERE.add(path)) {
      return null;
    }
    Segment segment = null;
    try {
      // Unlike a channel, it survives an interrupt.
      RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw");
      try {
        segment = file.getChannel().tryLock() == null ? null : new Segment(path, file);
      } catch (OverlappingFileLockException inAnotherClassLoader) {
        return null;
      } finally {
        if (segment == null) {
          file.close();
        }
      }
    } finally {
      if (segment == null) {
        LOCKED_HERE.remove(path);
      } else {
        held.add(segment);
      }
    }
    return segment;
  }

  /** Kafka has one more of the segment's events. The file goes with the last. */
  void sent(Segment segment) {
    if (--segment.unsent == 0) {
      release(segment, true);
    }
  }

  /** Leaves the files to whoever comes next. */
  void close() {
    List.copyOf(held)
        .forEach(segment -> release(segment, segment.length == 0 && segment == newest));
  }

  private void release(Segment segment, boolean delete) {
    held.remove(segment);
    try (RandomAccessFile unused = segment.file) {
      if (delete) {
        Files.deleteIfExists(segment.path);
      }
    } catch (IOException e) {
      // It stays among those that are not opened here, or it would be sent over and over.
      LOG.warn(
          "{} cannot be removed, so a later start will send its events again: {}",
          segment.path,
          e.toString());
      return;
    }
    LOCKED_HERE.remove(segment.path);
  }
}
