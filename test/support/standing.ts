const keyOf = ({ type, portfolio, symbol, time, id, status }) => [type, portfolio, symbol, time, id, status].join();

/** What a reader is left with who takes records in their order: each replaces its like, and a withdrawal removes it. */
export function standing(records) {
  const kept = new Map();
  for (const record of records.map((each) => ({ ...each }))) {
    delete record.revised;
    if (record.type === 'rejected') kept.set(JSON.stringify(record), record);
    else if (record.type === 'withdrawn') kept.delete(keyOf({ ...record, type: record.record }));
    else if (record.withdrawn) kept.delete(keyOf({ ...record, status: record.withdrawn }));
    else kept.set(keyOf(record), record);
  }
  return [...kept.values()];
}

/** The same in an order of their own, as text. */
export const standingText = (records) =>
  standing(records)
    .map((record) => JSON.stringify(record))
    .sort();
