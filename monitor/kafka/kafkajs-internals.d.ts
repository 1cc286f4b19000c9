// The parts of kafkajs that this folder builds on. They are why its version is pinned exactly.

declare module 'kafkajs/src/protocol/decoder' {
  export default class Decoder {
    constructor(buffer: Buffer);
    readInt16(): number;
    readInt32(): number;
    readInt64(): { toString(): string };
    readUVarInt(): number;
    readString(): string;
    readUVarIntString(): string | null;
    readBytes(length?: number): Buffer | null;
    forward(length: number): void;
    readUVarIntArray<T>(read: () => T): T[] | null;
    readArray<T>(read: () => T): T[];
    readArrayAsync<T>(read: () => Promise<T>): Promise<T[]>;
  }
}

declare module 'kafkajs/src/protocol/recordBatch/v0/decoder' {
  import type { KafkaMessage } from 'kafkajs';
  import type Decoder from 'kafkajs/src/protocol/decoder';
  export default function decodeBatch(decoder: Decoder): Promise<{ records: KafkaMessage[] }>;
}

declare module 'kafkajs/src/protocol/messageSet/decoder' {
  import type { KafkaMessage } from 'kafkajs';
  import type Decoder from 'kafkajs/src/protocol/decoder';
  export default function decodeMessageSet(decoder: Decoder, size: number): Promise<KafkaMessage[]>;
}

declare module 'kafkajs/src/protocol/recordBatch/crc32C' {
  export default function crc32C(bytes: Buffer): number;
}

declare module 'kafkajs/src/protocol/requests/fetch/v11/response' {
  const response: { decode: (bytes: Buffer) => Promise<object> };
  export default response;
}

declare module 'kafkajs/src/cluster' {
  export default class Cluster {
    brokerPool: { findConnectedBroker(): Promise<{ findGroupCoordinator(group: object): Promise<object> }> };
    findGroupCoordinatorMetadata: (this: Cluster, group: object) => Promise<object>;
  }
}

declare module 'kafkajs/src/network/requestQueue' {
  export default class RequestQueue {
    pending: unknown[];
    scheduleCheckPendingRequests: (this: RequestQueue) => void;
  }
}

declare module 'kafkajs/src/protocol/encoder' {
  export default class Encoder {
    writeInt32(value: number): this;
    writeBoolean(value: boolean): this;
    writeString(value: string): this;
    writeUVarInt(value: number): this;
    writeUVarIntString(value: string): this;
    writeBuffer(value: Buffer): this;
  }
}

declare module 'kafkajs/src/protocol/error' {
  export function createErrorFromCode(code: number): Error & { readonly type: string };
}

declare module 'kafkajs/src/protocol/requests' {
  import type Encoder from 'kafkajs/src/protocol/encoder';
  export interface Exchange {
    readonly request: { readonly apiKey: number; readonly apiVersion: number; readonly encode: () => Promise<Encoder> };
    readonly response: { readonly decode: (bytes: Buffer) => unknown; readonly parse: (decoded: never) => unknown };
  }
  export const requests: {
    readonly Produce: object;
    readonly Metadata: {
      protocol: (which: { version: number }) => (asked: { topics: string[] }) => Exchange;
    };
  };
}

declare module 'kafkajs/src/network/socketFactory' {
  import type { ISocketFactory } from 'kafkajs';
  export default function socketFactory(): ISocketFactory;
}
