import fc from 'fast-check';

const AWKWARD = [...'\\\\\\ ,="\'#;+-@\n\r\t\0aZn1é日😀\u2028\u00a0'];

/** Text that line protocol or CSV could take for syntax. */
export const awkwardText = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit: fc.constantFrom(...AWKWARD), minLength: 1, maxLength: 6 }) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary', minLength: 1 }) },
);
