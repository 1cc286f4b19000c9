import { InputError, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { type Chain, readChainTable } from '../tables/options/chain-table';
import { withDocumentRecords } from './formats/json/document';
import { lineRecords } from './formats/json/json-lines';
import { type JsonRecord, recordTable } from './formats/json/record-table';
import type { Cell, Table } from '../tables/table';
import { nameOf } from './read-files';
import { readSideFile } from './side-file';

/**
 * A file of option quotes, read whole.
 * @param given Of it, only how text, dates and numbers are written applies, with `sheet`.
 * @param wanted As for `readChainTable`.
 */
export async function readChainFile(
  path: string,
  given: Reading,
  wanted: readonly string[],
  log: Omit<Remarks, 'found'>,
): Promise<Chain> {
  const chains: Chain[] = [];
  await readSideFile(path, given, '--options-sheet', log, async (opened, file) => {
    const { reading, remarks } = opened;
    const ofTable = (table: Table) => readChainTable(table, reading, wanted, file, remarks);
    const ofRecords = async (runs: AsyncIterable<readonly JsonRecord[]>, header: readonly (readonly Cell[])[] = []) => {
      const { table, rejections } = await recordTable(runs, header, undefined, file, remarks);
      const chain = await ofTable(table);
      const { count, first } = chain.rejected;
      return { ...chain, rejected: { count: count + rejections.length, first: first ?? rejections.at(0) } };
    };
    if (opened.type === 'table') chains.push(await ofTable(opened.table));
    else if (opened.type === 'lines') chains.push(await ofRecords(lineRecords(opened.lines)));
    else chains.push(await withDocumentRecords(opened.text, reading, file, remarks, ofRecords));
  });
  if (chains.length === 0) throw new InputError(`${nameOf(path)} is empty`);
  return chains[0];
}
