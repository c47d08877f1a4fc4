package io.coverstream.clients;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/** Records as Avro's own library writes and reads them, from the files in avro/. */
final class AvroBytes {
  private AvroBytes() {}

  static Schema schema(String record) throws IOException {
    return new Schema.Parser().parse(Path.of("avro", record + ".avsc").toFile());
  }

  static GenericRecordBuilder event(Schema schema, String id) {
    return new GenericRecordBuilder(schema).set("tenant", "acme").set("id", id);
  }

  static byte[] bare(GenericRecord record) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    BinaryEncoder encoder = EncoderFactory.get().directBinaryEncoder(out, null);
    new GenericDatumWriter<GenericRecord>(record.getSchema()).write(record, encoder);
    return out.toByteArray();
  }

  static byte[] framed(int id, GenericRecord record) throws IOException {
    byte[] body = bare(record);
    return ByteBuffer.allocate(5 + body.length).put((byte) 0).putInt(id).put(body).array();
  }

  static GenericRecord read(Schema schema, byte[] value, int from) throws IOException {
    return new GenericDatumReader<GenericRecord>(schema)
        .read(null, DecoderFactory.get().binaryDecoder(value, from, value.length - from, null));
  }

  static GenericRecord first(GenericRecord record, String list) {
    return (GenericRecord) ((List<?>) record.get(list)).get(0);
  }
}
