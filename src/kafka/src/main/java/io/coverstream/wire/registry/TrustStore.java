package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** The certificates that a registry's own must be signed by, from a PEM, PKCS12 or JKS file. */
public final class TrustStore {
  private TrustStore() {}

  /** Throws an {@link IllegalArgumentException} if the file gives no certificate. */
  public static SSLContext load(Path file, @Nullable String password) {
    try {
      KeyStore store = read(file, password);
      // A PKCS12 file opens without its password, and looks empty.
      if (store.size() == 0) {
        throw new KeyStoreException("no certificate was found");
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException(
          "The schema registry's trust store "
              + file
              + " cannot be read ("
              + (Files.isReadable(file) ? e.getMessage() : "it is missing or not readable")
              + "); give the client and every Flink process a PEM file, or a PKCS12 or JKS file"
              + " and its password");
    }
  }

  private static KeyStore read(Path file, @Nullable String password)
      throws IOException, GeneralSecurityException {
    byte[] bytes = Files.readAllBytes(file);
    if (!new String(bytes, ISO_8859_1).contains("-----BEGIN CERTIFICATE-----")) {
      return KeyStore.getInstance(file.toFile(), password == null ? null : password.toCharArray());
    }
    KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
    store.load(null, null);
    for (Certificate certificate :
        CertificateFactory.getInstance("X.509")
            .generateCertificates(new ByteArrayInputStream(bytes))) {
      store.setCertificateEntry(Integer.toString(store.size()), certificate);
    }
    return store;
  }
}
