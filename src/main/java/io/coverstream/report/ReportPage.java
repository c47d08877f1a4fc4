package io.coverstream.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A report as one HTML file that needs no network. */
public final class ReportPage {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/";
  private static final List<String> STYLES =
      List.of(UPLOT + "dist/uPlot.min.css", "theme.css", "page.css", "tables.css");
  private static final List<String> SCRIPTS =
      List.of(
          UPLOT + "dist/uPlot.iife.min.js",
          "dom.js",
          "format.js",
          "address.js",
          "tables.js",
          "charts.js",
          "overview.js",
          "tenant.js",
          "comparison.js",
          "main.js");
  private static final Pattern SLOT = Pattern.compile("\\{\\{([a-z-]+)}}");

  private ReportPage() {}

  public static String render(Report report) {
    String script = "/* uPlot\n\n" + resource(UPLOT + "LICENSE") + "*/\n" + joined(SCRIPTS);
    Map<String, String> slots =
        Map.of(
            "title", escaped(report.title()),
            "status", report.verdict().status().name(),
            "headline", escaped(report.verdict().headline()),
            "detail", escaped(report.verdict().detail()),
            "style", joined(STYLES),
            "script", script,
            "script-hash", hash(script),
            "data", PageData.json(report));
    // One pass, so that a name that looks like a slot is not filled in its turn.
    return SLOT.matcher(resource("page.html"))
        .replaceAll(slot -> Matcher.quoteReplacement(requireNonNull(slots.get(slot.group(1)))));
  }

  private static String escaped(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }

  /** The page's content security policy lets only the script with this hash run. */
  private static String hash(String script) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(script.getBytes(UTF_8));
      return "sha256-" + Base64.getEncoder().encodeToString(digest);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has SHA-256", e);
    }
  }

  private static String joined(List<String> names) {
    return names.stream().map(ReportPage::resource).collect(Collectors.joining("\n"));
  }

  private static String resource(String name) {
    try (InputStream in = ReportPage.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new IllegalStateException(name + " is not on the class path");
      }
      // A browser hashes a script after it has turned CRLF into LF.
      return new String(in.readAllBytes(), UTF_8).replace("\r\n", "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
