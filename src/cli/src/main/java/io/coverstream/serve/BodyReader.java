package io.coverstream.serve;

import java.io.ByteArrayOutputStream;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.jspecify.annotations.Nullable;

/** Collects a call's body as it arrives, so that a slow client holds no thread. */
final class BodyReader implements Runnable {
  private final Request call;
  private final int limit;
  private final Consumer<byte[]> whole;
  private final Consumer<Problem> broken;
  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream(512);

  private BodyReader(Request call, int limit, Consumer<byte[]> whole, Consumer<Problem> broken) {
    this.call = call;
    this.limit = limit;
    this.whole = whole;
    this.broken = broken;
  }

  /** Unless it throws, it calls one of the two consumers once, perhaps later in another thread. */
  static void read(Request call, int limit, Consumer<byte[]> whole, Consumer<Problem> broken)
      throws RefusedException {
    String encoding = call.getHeaders().get(HttpHeader.CONTENT_ENCODING);
    if (encoding != null && !encoding.equalsIgnoreCase("identity")) {
      throw Refusal.COMPRESSED.because("The body has a Content-Encoding; send it uncompressed.");
    }
    if (call.getLength() > limit) {
      throw new RefusedException(tooLarge(limit));
    }
    new BodyReader(call, limit, whole, broken).run();
  }

  @Override
  public void run() {
    for (Content.Chunk chunk = call.read(); chunk != null; chunk = call.read()) {
      Problem problem = take(chunk);
      boolean last = chunk.isLast();
      chunk.release();
      if (problem != null) {
        broken.accept(problem);
        return;
      }
      if (last) {
        whole.accept(bytes.toByteArray());
        return;
      }
    }
    call.demand(this);
  }

  private @Nullable Problem take(Content.Chunk chunk) {
    if (Content.Chunk.isFailure(chunk)) {
      return chunk.getFailure() instanceof TimeoutException
          ? Refusal.TOO_SLOW.problem("The body stopped coming; check its Content-Length.")
          : Refusal.BAD_CALL.problem("The body ended early, or its chunks are malformed.");
    }
    if (chunk.remaining() > limit - bytes.size()) {
      return tooLarge(limit);
    }
    byte[] part = new byte[chunk.remaining()];
    chunk.getByteBuffer().get(part);
    bytes.writeBytes(part);
    return null;
  }

  private static Problem tooLarge(int limit) {
    return Refusal.TOO_LARGE.problem(
        "The body has over " + limit + " bytes; send smaller batches, or raise --max-body.");
  }
}
