// Rows that are not data: titles, comments, metadata and footers.
import { folded } from '../names';
import { type Cells, isGap, isNumeric } from './cells';

const LABELS = new RegExp(
  '^(total|subtotal|grand total|sum|summe|gesamt|somme|suma|somma|soma|totaal|razem|итого|всего|toplam|average|avg|mean|median|' +
    'mittel|durchschnitt|moyenne|media|promedio|gemiddeld|std|stdev|min|minimum|max|maximum|high|highest|low|lowest|count|' +
    'rows|records|observations|number of|anzahl|change|difference|source|quelle|fuente|fonte|note|notes|copyright|' +
    'units?|einheit|multiplier|dimension|scale|decimals|dezimalstellen|precision|currency|frequency|last update|' +
    'ticker|symbol|code|id|series)(e|t|wert)?(?!\\p{L})|:$',
  'u',
);

export function isComment(cells: Cells): boolean {
  const first = String(cells[0] ?? '');
  // A spreadsheet shows its errors, and dates too wide for their column, with the same sign.
  return /^(#|\/\/)/.test(first) && !isGap(first) && !/^#(#+|[A-Z/\d]+[!?])$/.test(first);
}

/** Whether a row whose time cannot be read was meant as data. */
export function isDamaged(cells: Cells, time: number, values: readonly number[]): boolean {
  const first = String(cells.find((cell) => cell !== '') ?? '');
  if (isComment(cells)) return false;
  if (/^\d[\d\s./:TZ+-]*$/.test(String(cells[time] ?? ''))) return true;
  const isLabelled = [first, String(cells[time] ?? '')].some((text) => LABELS.test(folded(text.slice(0, 80))));
  return !isLabelled && values.some((i) => i !== time && isNumeric(cells[i] ?? ''));
}
