/** An ES module, so it is imported. These are its parts below the row group, which is why its version is pinned. */
export async function loadHyparquet() {
  const [{ parquetMetadata }, { parquetHeader }, schema, plain, delta, { byteStreamSplit }, { snappyUncompress }] =
    await Promise.all([
      import('hyparquet/src/metadata.js'),
      import('hyparquet/src/column.js'),
      import('hyparquet/src/schema.js'),
      import('hyparquet/src/plain.js'),
      import('hyparquet/src/delta.js'),
      import('hyparquet/src/encoding.js'),
      import('hyparquet/src/snappy.js'),
    ]);
  return { parquetMetadata, parquetHeader, byteStreamSplit, snappyUncompress, ...schema, ...plain, ...delta };
}

export type Hyparquet = Awaited<ReturnType<typeof loadHyparquet>>;
export type { ColumnMetaData, DataReader, FileMetaData, PageHeader, SchemaElement } from 'hyparquet/src/types.js' with {
  'resolution-mode': 'import',
};
