// The package's own types are those of an ES module, although this entry is CommonJS. It loads no native code.
declare module 'cbor-x/index-no-eval' {
  export const RESET_BUFFER_MODE: number;
  export class Encoder {
    constructor(options: Readonly<Record<string, boolean>>);
    encode(value: unknown, mode: number): Uint8Array;
    decode(bytes: Uint8Array): unknown;
  }
}
