import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Drives Kafka's own producers. Each line of input is a producer's name, an action and its arguments, between tabs. */
public class Feed {
  public static void main(String[] args) throws Exception {
    var producers = new HashMap<String, KafkaProducer<String, String>>();
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      var words = line.split("\t");
      var producer = producers.get(words[0]);
      switch (words[1]) {
        case "open" -> producers.put(words[0], open(args[0], words[2], words.length > 3 ? words[3] : null));
        case "send" -> producer.send(new ProducerRecord<>(words[2], words[3]), (sent, error) -> {
          if (error == null) return;
          error.printStackTrace();
          Runtime.getRuntime().halt(1);
        });
        case "flush" -> producer.flush();
        case "begin" -> producer.beginTransaction();
        case "commit" -> producer.commitTransaction();
        case "abort" -> producer.abortTransaction();
        default -> throw new IllegalArgumentException(line);
      }
    }
    producers.values().forEach(KafkaProducer::close);
  }

  static KafkaProducer<String, String> open(String broker, String codec, String transactionalId) {
    var settings = new HashMap<String, Object>(Map.of(
        "bootstrap.servers", broker, "compression.type", codec, "batch.size", 1_000_000, "linger.ms", 10_000));
    if (transactionalId != null) settings.put("transactional.id", transactionalId);
    var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    if (transactionalId != null) producer.initTransactions();
    return producer;
  }
}
