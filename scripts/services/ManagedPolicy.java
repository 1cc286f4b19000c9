import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses some settings, as a managed service does, for the topics whose names begin with "managed-". */
public class ManagedPolicy implements CreateTopicPolicy {
  private static final Set<String> FIXED = Set.of("min.cleanable.dirty.ratio", "segment.bytes");

  public void validate(RequestMetadata request) {
    if (request.topic().startsWith("managed-") && request.configs().keySet().stream().anyMatch(FIXED::contains))
      throw new PolicyViolationException("a setting may not be changed");
  }

  public void configure(Map<String, ?> settings) {}

  public void close() {}
}
