import type { Sink } from '../pipeline';
import type { RejectedRecord } from '../records';
import type { Cursor } from '../state/store';
import type { Message } from './fetch';
import type { Reader } from './reader';
import { deadLetter } from './topic-sinks';
import type { Writer } from './writer';

/**
 * Sends the dead letters of a topic of events. An event may be rejected long after it was read, or by another monitor's
 * portfolio stage, so its message is read again. One that the topic no longer has gets a null key and value.
 */
export function eventLetters(topic: string, reader: Pick<Reader, 'read'>, writer: Pick<Writer, 'send'>): Sink {
  let page: { readonly partition: number; readonly messages: ReadonlyMap<number, Message> } | undefined;

  async function messageOf({ partition = 0, offset: text }: RejectedRecord): Promise<Message | undefined> {
    const offset = Number(text);
    if (page?.partition !== partition || !page.messages.has(offset)) {
      const from = new Map<number, Cursor>([[partition, { era: 0, offset }]]);
      let stretch;
      while (!stretch) stretch = (await reader.read(from, { waitMs: 0 })).at(0);
      page = { partition, messages: new Map(stretch.messages.map((message) => [message.offset, message])) };
    }
    return page.messages.get(offset);
  }

  return {
    async write(records) {
      const letters = [];
      for (const record of records) {
        if (record.type !== 'rejected' || record.topic !== topic) continue;
        letters.push(deadLetter(record, (await messageOf(record)) ?? { key: null, value: null }));
      }
      page = undefined;
      if (letters.length > 0) await writer.send(letters);
    },
  };
}
