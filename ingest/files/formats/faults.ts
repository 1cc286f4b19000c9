import { InputError } from '../../input';

export const MEBIBYTE = 1_048_576;

/** For a reason, or for whatever a library threw. An `InputError` already says what is wrong. */
export function damaged(file: string, format: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  const reason = printable(typeof cause === 'string' ? cause : (cause as Error).message).replace(/\.$/, '');
  return new InputError(`${file} is a damaged ${format}: ${reason}; download or save it again`);
}

/** Text from a file, made safe for a terminal, where `quoted` would cut it too short. */
export function printable(text: string): string {
  return (text.length > 200 ? `${text.slice(0, 200)}...` : text).replace(/[\s\p{Cc}]+/gu, ' ').trim();
}
