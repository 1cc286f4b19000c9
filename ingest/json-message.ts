import { quoted, type Reading } from './input';
import { DEFAULT_LIMITS, nestsDeeperThan } from './limits';

/** UTF-8 takes at most this many bytes for each unit of a string's length. */
const WIDEST_CHARACTER_BYTES = 3;

/** A Kafka message's value or a line of JSON Lines, held to the limits on size and nesting. */
export function parseJson(
  message: Buffer | string | null,
  { maxMessageBytes = DEFAULT_LIMITS.maxMessageBytes, maxNesting = DEFAULT_LIMITS.maxNesting }: Reading,
): { readonly value: unknown } | { readonly reason: string } {
  if (message === null) return { reason: 'the message is a tombstone: it has no value' };
  if (message.length * WIDEST_CHARACTER_BYTES > maxMessageBytes) {
    const bytes = Buffer.byteLength(message);
    if (bytes > maxMessageBytes)
      return { reason: `the message has ${bytes} bytes; the limit is ${maxMessageBytes}; see --max-message-bytes` };
  }
  const text = message.toString();
  if (nestsDeeperThan(text, maxNesting)) {
    return { reason: `the message is nested more than ${maxNesting} deep; see --max-nesting` };
  }
  try {
    return { value: JSON.parse(text.trim()) };
  } catch {
    return { reason: `not valid JSON: ${quoted(text)}` };
  }
}
