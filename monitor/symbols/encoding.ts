import { Encoder, RESET_BUFFER_MODE } from 'cbor-x/index-no-eval';

// Plain CBOR (RFC 8949), with the typed arrays of RFC 8746. Unlike JSON it keeps infinities and undefined.
const cbor = new Encoder({ useRecords: false, mapsAsObjects: true, variableMapSize: true, tagUint8Array: false });

export function encode(value: unknown): Uint8Array {
  return new Uint8Array(encodeBriefly(value));
}

/** Without the copy: the bytes hold only until the next encoding. */
export function encodeBriefly(value: unknown): Uint8Array {
  return cbor.encode(value, RESET_BUFFER_MODE);
}

/** Typed arrays in the result may be views of `bytes`. */
export function decode(bytes: Uint8Array): unknown {
  return cbor.decode(bytes);
}
