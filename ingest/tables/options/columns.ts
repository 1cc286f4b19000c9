// What the columns of a table of option quotes are.
import { InputError, quoted } from '../../input';
import { plain } from '../../names';
import { filledCells, isNumeric, isWrittenTime, listed, share } from '../cells';
import type { Cell, Row } from '../table';

/** Within a role, an earlier name is preferred. */
const VOCABULARY = {
  date: `quotedatetime quotedate date tradedate datadate pricedate asofdate asof businessdate tradingday traddt datum fecha
    datetime timestamp quotetime quotereadtime snapshottime time day`,
  expiry: `expiry expirydate expiration expirationdate expiredate expirdate expdate exdate expirydt xprydt expires exp
    maturity maturitydate verfall verfallstag échéance vencimiento`,
  right: 'optiontype callput putcall cpflag cp pc right optiontyp optntp callorput putorcall type flag kind typ',
  strike: 'strike strikeprice exerciseprice strikepr strkpric basispreis k',
  bid: 'bid bidprice bestbid bidpx bideod closebid bid1545 geld',
  ask: 'ask askprice bestask bestoffer offer offerprice askpx askeod closeask ask1545 brief',
  price: `mid midprice mark markprice price optionprice premium settle settlement settlementprice settlepr sttlmpric close
    closeprice last lastprice preis`,
  underlying: `underlyingprice underlyinglast underlyingclose underlying spot spotprice stockprice stkpx indexprice indexlevel
    undprice undrlygpric underlyingvalue activeunderlyingprice activeunderlyingprice1545`,
  symbol: 'underlyingsymbol underlyingticker underlying ticker actsymbol tckrsymb symbol',
  root: 'root rootsymbol optionroot tradingclass',
  contract: 'contractsymbol optionsymbol contractid contract optionroot symbol ticker',
  style: 'exercisestyle style exercisetype exercise optionstyle',
} as const;

type Role = keyof typeof VOCABULARY;
type Columns<R extends Role> = Readonly<Record<R, number | undefined>>;

/** The prices of one option in a row. Where a call and a put stand side by side, `sign` says which. */
export type Side = Columns<'bid' | 'ask' | 'price'> & { readonly sign?: 1 | -1 };

export interface ChainLayout extends Columns<Exclude<Role, 'date' | keyof Side>> {
  readonly names: readonly string[];
  readonly body: readonly Row[];
  readonly date: number;
  readonly sides: readonly Side[];
  /** OptionMetrics gives strikes in thousandths. */
  readonly strikeUnit: number;
}

/** The options industry's symbol: root, expiry, right, and strike in thousandths. */
export const CONTRACT = /^(?:O:|\.)?([A-Z][A-Z\d.]{0,5}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/;

const [CALL, PUT] = [/^(c|calls?|c[ea]|calloption)$/, /^(p|puts?|p[ea]|putoption)$/];

/** 1 for a call and -1 for a put. */
export function signOfRight(cell: Cell): number {
  const word = plain(String(cell)).replace(/european|american/, '');
  return CALL.test(word) ? 1 : PUT.test(word) ? -1 : NaN;
}

const NAMES = new Map(Object.entries(VOCABULARY).map(([role, names]) => [role, names.split(/\s+/).map(plain)]));

/** Without a unit in brackets after it. */
const keyOf = (name: Cell) =>
  plain(
    String(name)
      .slice(0, 80)
      .replace(/(?<=\w) ?[([].*[)\]]/, ''),
  );

function isHeader({ cells = [] }: Row): boolean {
  const has = (role: Role) => cells.some((cell) => NAMES.get(role)?.includes(keyOf(cell)));
  return (
    cells.length > 2 &&
    (has('strike') || has('contract')) &&
    !cells.some((cell) => isNumeric(cell) || isWrittenTime(cell))
  );
}

export function findChainLayout(sample: readonly Row[], file: string): ChainLayout {
  const example = 'Expected columns such as "date,expiry,type,strike,bid,ask"';
  const header = sample.find(isHeader);
  if (!header?.cells) {
    throw new InputError(
      `${file}: found no header that names a strike; the first line is ${quoted(sample[0].cells?.join())}. ${example}`,
    );
  }
  const [names, keys, body] = [
    header.cells.map(String),
    header.cells.map(keyOf),
    sample.slice(sample.indexOf(header) + 1),
  ];
  if (body.length === 0) throw new InputError(`${file} holds no quotes`);
  const find = (role: Role, holds: (cell: Cell) => boolean = () => true, spellings = (name: string) => [name]) => {
    const found = (NAMES.get(role) ?? [])
      .flatMap(spellings)
      .flatMap((name) => [...keys.keys()].filter((i) => keys[i] === name))
      .filter((i) => share(filledCells(body, i), holds) > 0.5);
    if (found.length > 1 && keys[found[0]] === keys[found[1]]) {
      throw new InputError(
        `${file} has several columns named ${quoted(names[found[0]])}; keep the one that is meant, or for a call and a ` +
          'put side by side name them as in "call bid" and "put bid"',
      );
    }
    return found.at(0);
  };
  const sideOf = (words: readonly string[]) => {
    const spellings = (name: string) => words.flatMap((word) => (word ? [word + name, name + word] : name));
    const [bid, ask, price] = (['bid', 'ask', 'price'] as const).map((role) => find(role, isNumeric, spellings));
    return bid === undefined || ask === undefined ? { bid: undefined, ask: undefined, price } : { bid, ask, price };
  };
  const isPriced = ({ bid, price }: Side) => bid !== undefined || price !== undefined;
  const isContract = (cell: Cell) => CONTRACT.test(String(cell));
  const isName = (cell: Cell) => !isNumeric(cell) && !/\d{6}/.test(String(cell));

  const [date, expiry, strike, contract] = [
    find('date', (cell) => !/^\d\d?:/.test(String(cell))),
    find('expiry'),
    find('strike'),
    find('contract', isContract),
  ];
  const right = find('right', (cell) => !Number.isNaN(signOfRight(cell)));
  const both: Side[] = [
    { ...sideOf(['call', 'calls', 'c']), sign: 1 },
    { ...sideOf(['put', 'puts', 'p']), sign: -1 },
  ];
  const isWide = right === undefined && both.some(isPriced);
  const sides = (isWide ? both : [sideOf([''])]).filter(isPriced);
  const lacking = [
    date === undefined && 'the date of the quote',
    (expiry ?? contract) === undefined && 'the expiry',
    (strike ?? contract) === undefined && 'the strike',
    (right ?? contract) === undefined && !isWide && 'call or put',
    sides.length === 0 && 'a price, or for both a bid and an ask',
  ].find((each) => each !== false);
  if (date === undefined || lacking)
    throw new InputError(`${file} has no column for ${lacking ?? ''}; its columns are ${listed(names)}. ${example}`);
  return {
    ...{ names, body, date, expiry, strike, contract, right, sides },
    ...{ underlying: find('underlying', isNumeric), symbol: find('symbol', isName), root: find('root', isName) },
    style: NAMES.get('style')
      ?.map((name) => keys.indexOf(name))
      .find((i) => i >= 0),
    strikeUnit: ['exdate', 'cpflag', 'strikeprice', 'bestoffer'].every((name) => keys.includes(name)) ? 1000 : 1,
  };
}
