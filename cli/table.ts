/** The first column is flush left, and the others flush right. The first row has every column. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row.at(column)?.length ?? 0)));
  const padded = (cell: string, column: number) =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => `  ${row.map(padded).join('   ')}`.trimEnd());
}

export function shortTime(iso: string): string {
  return iso.replace('T00:00:00.000Z', '').replace('.000Z', 'Z');
}
