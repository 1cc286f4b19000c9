import type { Trade } from '../../ingest/events';
import { quoted } from '../../ingest/input';
import { is, type Saved, stored } from '../../numerics/saved';
import { Account, isFlat } from '../../risk/portfolio/account';
import { Openings, SAVED_OPENINGS } from '../../risk/portfolio/contracts/openings';
import { inputsOf } from '../../risk/portfolio/contracts/terms';
import { Currencies, type Terms } from '../../risk/portfolio/currencies';
import { Holdings } from '../../risk/portfolio/holdings';
import type { Action } from '../../risk/portfolio/mark';
import { BEAT, type Market } from '../../risk/portfolio/market';
import type { Need } from '../../risk/portfolio/tape';
import type { PortfolioSettings } from '../settings/portfolios';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import { Book } from './book';
import { contractPricesOf, priceTimeIn } from './book-contracts';

/** Prices in pence or cents are a matter for the instrument's multiplier. */
const MAJOR_UNITS = new Map(Object.entries({ GBX: 'GBP', ZAC: 'ZAR', ILA: 'ILS' }));

/** An option or a bond that a portfolio has held. */
const HELD_CONTRACT = is.fields({ symbol: is.text, hasSettled: is.boolean });

const SAVED_BOOKS = stored('portfolios', {
  accounts: is.list(is.fields({ name: is.text, account: is.nested, contracts: is.list(HELD_CONTRACT) })),
  books: is.list(is.fields({ name: is.text })),
  openings: SAVED_OPENINGS,
});

/** A portfolio's own positions, and the books that hold them: its own, and those that it is within. */
interface Ledger {
  readonly own: PortfolioSettings;
  readonly account: Account;
  readonly holders: { readonly book: Book; readonly member: number }[];
}

/** The portfolios of the config, their positions, and which of them each symbol matters to. */
export class Books {
  /** In the order of the config. */
  readonly all: readonly Book[];
  private readonly ledgers: ReadonlyMap<string, Ledger>;
  /** By symbol, in the same order. A book stays, although it has sold the symbol. */
  private readonly followers = new Map<string, Book[]>();
  private readonly openings: Openings;
  private readonly places: ReadonlyMap<Book, number>;

  /** @param isInOrder Whether the marks of all symbols come in order of time. */
  constructor(
    private readonly settings: Settings,
    private readonly market: Market,
    private readonly warn: (message: string) => void,
    isInOrder: boolean,
  ) {
    const { portfolios, instruments } = settings;
    this.openings = new Openings(settings.contracts);
    const currencies = new Currencies(instruments);
    this.ledgers = new Map(portfolios.map((own) => [own.name, { own, account: new Account(market), holders: [] }]));
    this.all = portfolios.map((own) => {
      const ledgers = own.members.map(({ name }) => this.ledgers.get(name) as Ledger);
      const members = ledgers.map(({ own: { currency }, account }, i) => ({ ...own.members[i], currency, account }));
      const contracts = contractPricesOf(settings, own, {
        market,
        isInOrder,
        openedMs: (symbol) => this.openings.timeOf(symbol),
      });
      const holdings = new Holdings(members, market, currencies, priceTimeIn(settings), contracts);
      const book = new Book(own, settings, holdings, market, warn);
      ledgers.forEach(({ holders }, member) => holders.push({ book, member }));
      return book;
    });
    this.places = new Map(this.all.map((book, place) => [book, place]));
  }

  /** Takes up saved state, if there is any, and then what is new in the config. The market has been restored. */
  start(saved: unknown, savedLevels: readonly number[]): void {
    const { accounts = [], books = [], openings = [] } = saved === undefined ? {} : SAVED_BOOKS(saved);
    this.openings.restore(openings);
    const [fresh, rebased] = [new Set(this.all), new Set<Book>()];
    for (const { name, account } of accounts) this.ledgers.get(name)?.account.restore(account);
    for (const each of books) {
      const book = this.named(each.name);
      if (!book)
        this.warn(`portfolio ${each.name} is in the saved state but not in the config, so its positions are dropped`);
      else if (fresh.delete(book) && book.restore(each, savedLevels)) rebased.add(book);
    }
    for (const { own, account, holders } of this.ledgers.values()) {
      const isFresh = fresh.has(this.named(own.name) as Book);
      const nowMs = holders.reduce((most, { book }) => Math.max(most, book.portfolio.nowMs), -Infinity);
      const sized = own.positions.filter(({ isSized }) => isSized);
      if (isFresh) account.configure(sized, this.market.latestMs, false);
      else if (account.configure(sized, nowMs, nowMs > -Infinity) && nowMs > -Infinity)
        for (const { book } of holders) book.portfolio.change(nowMs);
      this.dropContracts(own, account, accounts.find(({ name }) => name === own.name)?.contracts ?? []);
      for (const symbol of account.symbols) {
        const fault = this.follow(holders, symbol);
        if (fault) throw new SettingsError(fault);
        if (!this.openings.has(symbol)) this.openings.add(symbol, this.market.latestMs);
      }
    }
    for (const book of this.all) {
      const { portfolio } = book;
      if (fresh.has(book)) portfolio.begin();
      else if (portfolio.timeMs === -Infinity || rebased.has(book)) portfolio.takeUp();
      for (const symbol of portfolio.symbols) this.addFollower(symbol, book);
    }
  }

  named(name: string): Book | undefined {
    return this.ledgers.get(name)?.holders.find(({ member }) => member === 0)?.book;
  }

  followersOf(symbol: string): readonly Book[] {
    return this.followers.get(symbol) ?? [];
  }

  /** Any book may turn out to be flat, and so to need the beat. */
  needOf(symbol: string): Need {
    const books = symbol === BEAT ? this.all : this.followersOf(symbol);
    const needs = books.map(({ portfolio }) => portfolio.needOf(symbol));
    const least = (key: keyof Need) => needs.reduce((ms, need) => Math.min(ms, need[key]), Infinity);
    return { behindMs: least('behindMs'), aheadMs: least('aheadMs') };
  }

  /** Returns why it is refused, if it is. */
  book(trade: Trade): string | undefined {
    const { symbol, timeMs, quantity, portfolio } = trade;
    const ledger = this.ledgers.get(portfolio);
    if (!ledger) return `there is no portfolio ${quoted(portfolio)} in the config`;
    const { values = this.settings.values } = this.settings.instruments.get(symbol) ?? {};
    if (trade.event === 'fill' && trade.price < 0 && (values !== 'levels' || this.settings.contracts.has(symbol)))
      return `price ${trade.price} is below zero`;
    const { own, account, holders } = ledger;
    const { contracts } = holders[0].book.holdings;
    const isClosing = trade.event === 'position' && quantity === 0 && trade.amount === 0;
    if (contracts?.has(symbol) && contracts.isPast(symbol, timeMs) && !isClosing)
      return `${symbol} had settled by then`;
    const booking =
      this.currencyFault(trade, own) ??
      this.follow(holders, symbol) ??
      (trade.event === 'fill'
        ? account.fill(trade.id, { symbol, timeMs, quantity, amount: 0, price: trade.price })
        : account.set(
            { symbol, timeMs, quantity, amount: trade.amount, price: undefined },
            trade.origin.file !== undefined,
          ));
    if (typeof booking === 'string') return booking;
    if (booking) for (const { book } of holders) book.portfolio.change(timeMs);
    if (booking && !isClosing) this.open(symbol, timeMs);
    return undefined;
  }

  /** As `Account.split`. Returns a reason for each portfolio whose quantity may now be wrong. */
  split(action: Action, factor: number): string[] {
    return [...this.ledgers].flatMap(([name, { account }]) =>
      account.split(action, factor)
        ? []
        : `portfolio ${name} has forgotten fills since the split, so its quantity may be wrong; send the position as it is now`,
    );
  }

  /** Settles the trades of a book's members that no book can go back to any more. */
  fold({ own, portfolio }: Book): void {
    for (const { account, holders } of own.members.map(({ name }) => this.ledgers.get(name) as Ledger)) {
      if (account.nextAfter(-Infinity) > portfolio.oldestMs) continue;
      account.fold(holders.reduce((least, { book }) => Math.min(least, book.portfolio.oldestMs), Infinity));
    }
  }

  save(): Saved<typeof SAVED_BOOKS> {
    const accounts = [...this.ledgers].map(([name, { account }]) => {
      const { contracts } = (this.named(name) as Book).holdings;
      const held = [...account.symbols].filter((symbol) => contracts?.has(symbol));
      const hasSettled = (symbol: string) => contracts?.hasSettled(symbol, this.market.latestMs) ?? false;
      return {
        name,
        account: account.save(),
        contracts: held.map((symbol) => ({ symbol, hasSettled: hasSettled(symbol) })),
      };
    });
    return { accounts, books: this.all.map((book) => book.save()), openings: this.openings.save() };
  }

  /** An earlier first trade in an option changes its strike for all who hold it, if the underlying has split since. */
  private open(symbol: string, timeMs: number): void {
    const [beforeMs, terms] = [this.openings.add(symbol, timeMs), this.settings.contracts.get(symbol)];
    if (
      beforeMs === undefined ||
      terms?.type !== 'option' ||
      this.market.shares(terms.underlying, timeMs, beforeMs) === 1
    )
      return;
    for (const { portfolio } of this.followersOf(symbol)) portfolio.change(beforeMs);
  }

  /** An option or a bond that has left the config would otherwise be taken for a share. */
  private dropContracts(
    { name, positions }: PortfolioSettings,
    account: Account,
    held: readonly Saved<typeof HELD_CONTRACT>[],
  ): void {
    for (const { symbol, hasSettled } of held) {
      if (this.settings.contracts.has(symbol)) continue;
      const isHeld = account.heldAt(Infinity, Infinity).some((each) => each.symbol === symbol && !isFlat(each));
      if (isHeld && (!hasSettled || positions.some((each) => each.symbol === symbol)))
        throw new SettingsError(
          `portfolio ${name} holds ${symbol}, but the config no longer has its terms; close the position first`,
        );
      account.drop(symbol);
    }
  }

  /** A symbol that the config has in another currency would be valued as if the two were one. */
  private currencyFault(trade: Trade, holder: PortfolioSettings): string | undefined {
    const isAmount = trade.event === 'position' && trade.amount !== 0;
    const listed = isAmount ? undefined : this.settings.instruments.get(trade.symbol)?.currency;
    const [given, known] = [trade.currency, listed ?? holder.currency];
    if (
      given === null ||
      known === undefined ||
      (MAJOR_UNITS.get(given) ?? given) === (MAJOR_UNITS.get(known) ?? known)
    )
      return undefined;
    if (isAmount)
      return `its currency is ${given}, but an amount must be in that of portfolio ${holder.name}, ${known}`;
    return `its currency is ${given}, but ${trade.symbol} is taken to be priced in ${known}; see the instrument's "currency" in the config`;
  }

  /** Returns why one of the books cannot value the symbol, if one cannot. */
  private follow(holders: Ledger['holders'], symbol: string): string | undefined {
    const all = holders.map(({ book, member }) => book.holdings.termsOf(member, symbol));
    const fault = all.find((terms) => typeof terms === 'string');
    if (fault) return fault;
    const contract = this.settings.contracts.get(symbol);
    holders.forEach(({ book }, i) => {
      for (const factor of [...(all[i] as Terms).factors, ...(contract ? inputsOf(contract) : [])])
        this.addFollower(factor, book);
    });
    return undefined;
  }

  private addFollower(symbol: string, book: Book): void {
    const books = this.followers.get(symbol) ?? [];
    const placeOf = (each: Book) => this.places.get(each) ?? 0;
    const after = books.findLastIndex((each) => placeOf(each) <= placeOf(book));
    if (books[after] !== book) books.splice(after + 1, 0, book);
    this.followers.set(symbol, books);
  }
}
