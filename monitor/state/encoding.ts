import { Encoder } from 'cbor-x/index-no-eval';

// Plain CBOR (RFC 8949), with the typed arrays of RFC 8746. Unlike JSON it keeps infinities and undefined.
const cbor = new Encoder({ useRecords: false, mapsAsObjects: true, variableMapSize: true, tagUint8Array: false });

export function encode(value: unknown): Uint8Array {
  // The encoder answers with a part of its own large buffer, which would be kept, or sent to a thread, whole.
  return new Uint8Array(cbor.encode(value));
}

/** Typed arrays in the result may be views of `bytes`. */
export function decode(bytes: Uint8Array): unknown {
  return cbor.decode(bytes);
}
