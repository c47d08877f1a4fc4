package io.coverstream.mapping.cell;

import java.io.EOFException;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.AccessDeniedException;

/** A file cannot be read, or is ambiguous. The message names the cause and the way out. */
public final class InputException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public InputException(String message) {
    super(message);
  }

  public InputException(String message, Throwable cause) {
    super(message, cause);
  }

  public InputException(IOException cause) {
    super(explain(cause), cause);
  }

  public static String explain(IOException e) {
    if (e instanceof CharacterCodingException) {
      return "this is not text in the expected encoding, which is UTF-8 by default; name the right one with --encoding, such as windows-1252, UTF-16 or UTF-16LE";
    }
    if (e instanceof AccessDeniedException denied) {
      return "there is no permission to use " + denied.getFile();
    }
    return e instanceof EOFException
        ? "the file is cut short; copy or export it again"
        : "the file cannot be read to its end: " + e.getMessage();
  }
}
