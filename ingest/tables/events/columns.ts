// What the columns of a table of events are, and so whether it holds named events, a broker's fills or positions.
import { eventNamed } from '../../event-message';
import { InputError, quoted, type Reading } from '../../input';
import { meaningOf, namesTime, plain } from '../../names';
import { signOfSide } from '../../sides';
import { filledCells, isNumeric, isWrittenTime, listed, roughNumber, share } from '../cells';
import { dateFormatOf } from '../date-format';
import type { Row } from '../table';
import { findClockColumn, findTimeColumn } from '../time-columns';
import type { TimeLayout } from '../time-reader';

const FILLED =
  'filledquantity filledqty fillquantity fillqty executedquantity executedqty execqty lastqty lastshares filled';

/** Within a role, an earlier name is preferred. */
const VOCABULARY = {
  event: 'event',
  id: 'execid executionid ibexecid fillid tradeid tradeno tradenumber dealid deal transactionid id',
  order: 'orderid iborderid orderno ordernumber orderref order clordid reference ref ticket auftragsnummer',
  portfolio:
    'portfolio book account accountid clientaccountid accountnumber accountno acct accountname depot konto compte',
  symbol: 'symbol ticker tickersymbol financialinstrument contract',
  side: `side buysell bs buyorsell action direction transcode transactiontype tradetype activity activitytype transaction
    type longshort kaufverkauf sens`,
  quantity: `${FILLED} quantity qty shares noofshares numberofshares sharequantity units contracts position holding size
    stück stückzahl anzahl menge quantité cantidad quantità quantidade aantal antal`,
  price: `fillprice filledprice execprice executionprice executedprice tprice tradeprice lastpx avgfillprice
    averagefillprice avgprice averageprice avgpx price pricepershare priceshare shareprice unitprice ausführungskurs kurs
    preis prix cours precio prezzo preço koers prijs`,
  amount: 'amount',
  currency: 'pricecurrency tradecurrency instrumentcurrency currency currencyprimary ccy währung devise',
  ratio: 'ratio splitratio',
  status: 'status orderstatus',
  detail: 'datadiscriminator levelofdetail',
  strike: 'strike strikeprice',
} as const;

type Role = keyof typeof VOCABULARY;
export type Columns = Readonly<Partial<Record<Role, number>>>;

export interface EventLayout extends TimeLayout {
  readonly holds: 'events' | 'fills' | 'positions';
  readonly columns: Columns;
  /** Those that may say what kind of row it is. */
  readonly descriptions: readonly number[];
  /** Whether the quantity is what was filled, and not what was ordered. */
  readonly countsFilled: boolean;
}

const NAMES = new Map(Object.entries(VOCABULARY).map(([role, names]) => [role as Role, names.split(/\s+/).map(plain)]));
const TRADE_TIME = /^(trade|exec|execution|executed|fill|filled|transaction|activity|run)(date|time|datetime|at)$/;
const OTHER_TIME = /settle|valuta|valuedate|expir|^exp$|maturity|process|report|placed|ordertime|acquired|purchase/;
const OF_HOLDINGS =
  /^(position|holding|asof|snapshot|(market|mkt|current)val|unreali[sz]ed|(last|close|mark|market|current)price)/;
const OF_CASH = /amount|proceeds|cash|total|value/;
const OF_TRADES = /price|px|commission|proceeds/;

/** Without a unit in brackets. */
const keyOf = (name: string) => plain(name.slice(0, 80).replace(/[([].*[)\]]/, ''));

const hasNegatives = (rows: readonly Row[], column = -1) =>
  filledCells(rows, column).some((cell) => roughNumber(cell) < 0);

export function isHeader({ cells = [] }: Row): boolean {
  if (cells.some((cell) => isNumeric(cell) || isWrittenTime(cell))) return false;
  const names = cells.map(String);
  return symbolColumn(names) !== undefined && named(names, 'event').length + named(names, 'quantity').length > 0;
}

/** Undefined if it has a header and nothing else. */
export function findEventLayout(sample: readonly Row[], reading: Reading, file: string): EventLayout | undefined {
  const headers = sample.filter(isHeader);
  // A statement has sections, of which that of the trades is wanted.
  const isDated = ({ cells = [] }: Row) =>
    cells.some((cell) => namesTime(String(cell)) || TRADE_TIME.test(keyOf(String(cell))));
  const isPriced = (row: Row) => isDated(row) && named(row.cells?.map(String) ?? [], 'price').length > 0;
  const header = headers.find(isPriced) ?? headers.find(isDated) ?? headers.at(0);
  if (!header) {
    throw new InputError(
      `${file}: found no header that names a symbol, and an event or a quantity; the first line is ` +
        `${quoted(sample[0].cells?.join())}. Expected JSON Lines, or columns such as "date,symbol,side,quantity,price"`,
    );
  }
  const names = header.cells?.map(String) ?? [];
  const body = sample.slice(sample.indexOf(header) + 1);
  const columns = columnsOf(names, body, file);
  const numbered = body.filter(
    ({ cells = [] }) => cells.filter((cell) => /\d/.test(String(cell))).length > 0 && cells.length > 1,
  );
  if (numbered.length === 0) return undefined;

  const isTaken = (i: number) => Object.values(columns).includes(i) || OTHER_TIME.test(keyOf(names[i]));
  const timeNames = names.map((name, i) => (isTaken(i) ? '' : timeName(name)));
  const timeCells = numbered.map(({ row, cells = [] }) => ({
    row,
    cells: names.map((_, i) => (isTaken(i) ? '' : (cells[i] ?? ''))),
  }));
  const time = findTimeColumn(timeNames, timeCells, dateFormatOf(reading));
  if (time === undefined) throw new InputError(`${file} has no column of dates; its columns are ${listed(names)}`);
  const dated = timeCells.filter(({ cells }) => cells[time] !== '');
  const holds = contentOf(names, body, columns, file);
  return {
    ...{ names, body, time, columns, holds },
    labels: names.map((name) => `column ${quoted(name)}`),
    clock: findClockColumn(timeNames, dated, time),
    symbol: columns.symbol,
    mixesDates: holds === 'events',
    descriptions: named(names, 'side'),
    countsFilled: FILLED.split(' ').includes(keyOf(names[columns.quantity ?? -1] ?? '')),
  };
}

/** As the tables of prices would name it. */
function timeName(name: string): string {
  const part = TRADE_TIME.exec(keyOf(name))?.[2];
  return part === undefined ? name : part === 'time' ? 'time' : 'datetime';
}

/** The columns of a role, best first. */
function named(names: readonly string[], role: Role): number[] {
  const keys = names.map(keyOf);
  return (NAMES.get(role) ?? []).flatMap((name) => [...keys.keys()].filter((i) => keys[i] === name));
}

function symbolColumn(names: readonly string[]): number | undefined {
  const rankOf = (i: number) => meaningOf(names[i])?.rank ?? Infinity;
  const others = [...names.keys()].filter((i) => meaningOf(names[i])?.role === 'symbol');
  return named(names, 'symbol').at(0) ?? others.sort((a, b) => rankOf(a) - rankOf(b)).at(0);
}

function columnsOf(names: readonly string[], body: readonly Row[], file: string): Columns {
  const columns: Partial<Record<Role, number>> = {};
  const holdsNumbers = (i: number) => filledCells(body, i).some(isNumeric);
  for (const role of NAMES.keys()) {
    const all = named(names, role);
    const isNumber = role === 'quantity' || role === 'price';
    const filled = all.filter((i) => (isNumber ? holdsNumbers(i) : filledCells(body, i).length > 0));
    const [best, next] = [filled.at(0), filled.at(1)];
    if (isNumber && best !== undefined && next !== undefined && keyOf(names[best]) === keyOf(names[next]))
      throw new InputError(`${file} has several columns named ${quoted(names[best])}; keep the one that is meant`);
    columns[role] = best ?? (isNumber || role === 'event' ? all.at(0) : undefined);
  }
  columns.symbol = symbolColumn(names);
  // A broker may have such a column for words of its own.
  const kinds = filledCells(body, columns.event ?? -1);
  if (!kinds.some(eventNamed) && kinds.some((cell) => signOfSide(String(cell)))) columns.event = undefined;
  return { ...columns, side: sideColumn(names, body, { ...columns, side: undefined }) };
}

/** By what it holds, since "Type" or "Action" may be anything, and a side that is missed makes every sale a purchase. */
function sideColumn(names: readonly string[], body: readonly Row[], taken: Columns): number | undefined {
  const byName = named(names, 'side');
  const sidesIn = (i: number) => filledCells(body, i).map(String).filter(signOfSide);
  const isOfSides = (i: number) =>
    !Object.values(taken).includes(i) &&
    share(filledCells(body, i), (cell) => !!signOfSide(String(cell))) > 0.5 &&
    sidesIn(i).some((side) => !/^s$/i.test(side));
  const candidates = [...byName.filter((i) => sidesIn(i).length > 0), ...[...names.keys()].filter(isOfSides)];
  // Beside a sale, "Long" is the position that it closes.
  const trades = (i: number) => sidesIn(i).filter((side) => !/^(long|short)$/i.test(side)).length;
  const isSurely = (i: number) => /^(side|buy|bs|direction)/.test(keyOf(names[i])) && filledCells(body, i).length > 0;
  // Unless the signs tell, words that are not understood may be all that marks a sale.
  const isSigned = hasNegatives(body, taken.quantity);
  const mayBe = (i: number) => !isSigned && keyOf(names[i]) === 'action' && filledCells(body, i).length > 0;
  return candidates.sort((a, b) => trades(b) - trades(a)).at(0) ?? byName.find(isSurely) ?? byName.find(mayBe);
}

function contentOf(
  names: readonly string[],
  body: readonly Row[],
  columns: Columns,
  file: string,
): EventLayout['holds'] {
  if (columns.event !== undefined) return 'events';
  const keys = names.map(keyOf);
  const isSided = filledCells(body, columns.side ?? -1).some((cell) => !/^(long|short)$/i.test(String(cell)));
  const isTraded = isSided || columns.order !== undefined || (columns.id !== undefined && keys[columns.id] !== 'id');
  const hasTradePrice = columns.price !== undefined && /fill|exec|^t|px/.test(keys[columns.price]);
  // A list of holdings often has the latest price, or the average cost.
  if (!isTraded && !hasTradePrice && keys.some((key) => OF_HOLDINGS.test(key))) return 'positions';
  const isCash = (i: number) =>
    OF_CASH.test(keys[i]) && hasNegatives(body, i) && filledCells(body, i).some((cell) => roughNumber(cell) > 0);
  const cash =
    columns.side === undefined && !hasNegatives(body, columns.quantity) ? keys.findIndex((_, i) => isCash(i)) : -1;
  if (cash >= 0) {
    throw new InputError(
      `${file}: only the signs in ${quoted(names[cash])} may tell sales from purchases; add a column "side", or make the quantities of sales negative`,
    );
  }
  if (columns.price !== undefined) return 'fills';
  if (!isTraded && !keys.some((key) => OF_TRADES.test(key))) return 'positions';
  throw new InputError(
    `${file} seems to hold trades, but none of ${listed(names)} is known as their price; name it "price"`,
  );
}
