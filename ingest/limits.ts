/** What one message may hold, unless its `Reading` says otherwise. */
export const DEFAULT_LIMITS = { maxMessageBytes: 65_536, maxNesting: 32, maxSymbolLength: 128 } as const;

/** How far each limit can be raised. */
export const HIGHEST_LIMITS = { maxMessageBytes: 16_777_216, maxNesting: 1000, maxSymbolLength: 1024 } as const;

/** Whether the objects and lists of a JSON text lie more than `limit` deep. A flat object is 1 deep. */
export function nestsDeeperThan(json: string, limit: number): boolean {
  // Counting is much quicker than reading, and settles it for all but unusual messages.
  if (countUpTo(json, '{', limit) + countUpTo(json, '[', limit) <= limit) return false;
  let depth = 0;
  let inText = false;
  for (let i = 0; i < json.length; i++) {
    const character = json[i];
    if (character === '"') inText = !inText;
    else if (inText) i += character === '\\' ? 1 : 0;
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > limit) return true;
  }
  return false;
}

/** Stops at one more than `most`. */
function countUpTo(text: string, character: string, most: number): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= most; at = text.indexOf(character, at + 1)) count++;
  return count;
}
