// The package's own types are those of an ES module, although this entry is CommonJS. It loads no native code.
declare module 'cbor-x/index-no-eval' {
  export class Encoder {
    constructor(options: Readonly<Record<string, boolean>>);
    encode(value: unknown): Uint8Array;
    decode(bytes: Uint8Array): unknown;
  }
}
