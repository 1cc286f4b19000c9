import type { ValueKind } from './input';

const ACTION_NAMES = {
  split: 'split splits stocksplit stocksplits splitratio splitfactor splitcoefficient',
  dividend: 'dividend dividends dividendamount divcash divamt cashdividend exdividend dividende dividendo',
} as const;

// The larger languages of Europe, and the parts of a bar in Chinese, Japanese and Korean. Within a role, an earlier name
// is preferred.
const VOCABULARY = {
  closeTime: 'closetime timeclose closingtime closetimestamp closedate endtime timeend periodend timeperiodend barend',
  time: `datetime timestamp date dates tradedate tradingdate tradingday observationdate pricedate valuedate navdate
    asofdate effectivedate dtyyyymmdd yyyymmdd datum zeitstempel zeitpunkt handelstag datumzeit horodatage dateheure
    fecha fechahora data dataora datahora dato päivämäärä päivä pvm dagsetning дата датавремя tarih ημερομηνία
    日付 日期 交易日期 일자 날짜 opentime timeopen
    starttime tradetime transacttime eventtime unixtime unixtimestamp unix epoch ts tsevent dt gmttime localtime
    timeperiod period periode periodo zeitraum day tag jour día giorno dag dzień день gün month monat mois mes mese
    maand quarter year jahr année año anno jaar rok år год yıl`,
  clock: `time timeofday hhmmss hhmm uhrzeit zeit heure hora ora orario horário tijd tijdstip czas godzina tid tidpunkt
    tidspunkt klockslag klokkeslett aika kellonaika время saat zaman hour`,
  symbol: `symbol ticker tickersymbol symbols tickers sym instrument security securities ric tic secid symbole símbolo
    simbolo symbool symboli sembol kürzel тикер символ инструмент instrumento strumento pair currencypair asset stock
    isin wkn permno cusip code tscode stockcode código codice kod код wertpapier titolo ativo walor hisse name nom
    nombre nome naam nazwa namn navn nimi`,
  adjusted: `adjclose adjustedclose closeadj closeadjusted adjusted adj adjclosing adjustedclosing bereinigterschlusskurs
    schlussbereinigt adjschluss bereinigt clôtureajustée clôtureajusté ajusté cierreajustado cierreajus
    chiusuraaggiustata chiusurarettificata chiusuraagg fechamentoajustado fechoajustado ajustado aangepasteslotkoers
    aangepastslot skorygowanezamknięcie zamknięcieskorygowane justeradstängning justeradstängningskurs justertsluttkurs
    justeretlukkekurs oikaistupäätöskurssi скоррзакрытие скорректированноезакрытие скоррценазакрытия düzeltilmişkapanış
    düzkapanış 調整後終値 수정종가`,
  close: `close closelast closing officialclose schluss clôture fermeture cierre chiusura fechamento fecho slot sluiting
    zamknięcie zamknięcia stängning stängnings slut slutt lukke luk päätös päätöskurssi lokaverð закрытие закрытия
    kapanış závěr závěrečný závěrečná záver záró záróár închidere κλείσιμο закриття 終値 收盘 收盘价 收盤 收盤價 종가
    settle settlement`,
  price: `last lasttrade lasttraded ltp zuletzt letzter dernier último ultima laatste ostatnio ostatni senaste senast siste
    seneste sidste viimeisin послед последняя son şimdi price prices prc px kurs preis cours prix precio cotización
    prezzo quotazione preço cotação koers prijs cena pris kurssi hinta verð цена курс fiyat mid midpoint midquote trade
    nav netassetvalue exchangerate fxrate spot wechselkurs`,
  value:
    'value obsvalue indexvalue indexlevel level wert valeur valor valore waarde wartość värde verdi værdi arvo значение değer',
  logReturn: 'logreturn logreturns logret lnreturn lnret logrendite',
  return: `return returns ret dailyreturn dailyreturns rendite rendement rentabilidad retorno rendimento stopazwrotu
    avkastning afkast avkast tuotto доходность getiri`,
  simpleReturn: 'simplereturn simplereturns arithmeticreturn',
  change: `change chg pctchange pctchg changepct percentchange changepercent chgpct1d dailychange veränderung änderung
    variation var variación variazione variação verandering zmiana förändring endring ændring muutos изм изменение fark
    değişim`,
  bid: 'bid bestbid bidclose closebid geld achat compra denaro bied kupno köp kjøp køb osto покупка спрос alış',
  ask: `ask offer bestask askclose closeask brief vente venta venda lettera laat sprzedaż sälj salg myynti продажа
    предложение satış`,
  open: `open opening adjopen bidopen askopen openbid openask eröffnung eröffnungs eroeffnung eröffn erster ouverture ouv
    apertura abertura openings otwarcie otwarcia öppning öppnings åpning åbning avaus открытие открытия откр açılış
    otevření nyitó nyitóár deschidere άνοιγμα 始値 开盘 开盘价 開盤 開盤價 시가`,
  high: `high highest max maximum hoch höchst tageshoch haut plushaut máximo máxima massimo hoog hoogste najwyższy
    maksimum maks maksymalny högst högsta høy høyeste høj højeste ylin максимум макс yüksek enyüksek
    maximumár maxim υψηλό 高値 最高 最高价 最高價 고가`,
  low: `low lowest min minimum tief tiefst tagestief bas plusbas mínimo mínima laag laagste najniższy minimalny lägst
    lägsta lav laveste alin минимум мин düşük endüşük minimumár minim χαμηλό 安値 最低 最低价 最低價 저가`,
  size: `volume vol adjvolume tickvol tickvolume quotevolume size quantity qty amount bidsize asksize bidvolume askvolume
    turnover trades count openint openinterest marketcap capitalgains ${ACTION_NAMES.split} ${ACTION_NAMES.dividend}
    volumen umsatz
    stücke stück volumi wolumen obrót volym volum omsättning omsetning vaihto объём hacim hac objem forgalom
    όγκος 出来高 成交量 거래량`,
  label: `id tradeid index unnamed0 indexlevel0 row no nr per side type exchange currency unit units note notes comment
    status obsstatus flag flags source freq frequency weekday`,
} as const;

/** What a column or a field is for. */
export type Role = keyof typeof VOCABULARY;

export interface Meaning {
  readonly role: Role;
  /** The lower is preferred, among roles and within one. */
  readonly rank: number;
}

const UNACCENTED: Readonly<Record<string, string>> = { ı: 'i', ł: 'l', ø: 'o', æ: 'ae', ß: 'ss', ð: 'd', þ: 'th' };

/** Text in lower case and without accents, whatever the machine's locale. */
export function folded(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(/[ıłøæßðþ]/g, (letter) => UNACCENTED[letter]);
}

/** A column's or a field's name without case, accents, spaces or punctuation. */
export function plain(name: string): string {
  return folded(name).replace(/[^\p{L}\p{N}%]/gu, '');
}

const MEANINGS = new Map(
  Object.entries(VOCABULARY)
    .flatMap(([role, names]) => names.split(/\s+/).map((name) => [plain(name), role as Role] as const))
    .map(([name, role], rank) => [name, { role, rank }]),
);

export const LONGEST_NAME = 80;
const PRICE_WORD = '(?:price|px|kurs|kurssi|preis|cours|prix|precio|prezzo|preco|koers|cena|pris|цена|fiyati?)';
const PRICE_AFFIX = new RegExp(`^${PRICE_WORD}(?:de|di|d)?|${PRICE_WORD}$`, 'u');
const TIME_UNIT = /^(?:utc|gmt)|(?:utc|gmt|local|ms|us|ns|s)$/;
const TIME_ROLES: readonly (Role | undefined)[] = ['closeTime', 'time', 'clock'];
/** Words that make a price another than the period's own. */
const QUALIFIER =
  /(?<![a-z])(prev|previous|prior|pre|lag|next|vortag|strike|limit|target|avg|average|sma|ema|change|chg|diff|week|52w)(?![a-z])/;

export function isQualified(name: string): boolean {
  return QUALIFIER.test(folded(name));
}

/** Sees through numbering (`4. close`), units in brackets, and the word for price (`Cours de clôture`). */
export function meaningOf(name: string): Meaning | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const unnumbered = name.replace(/^\d+[a-z]?\.\s+/, '');
  return lookUp(unnumbered) ?? (isQualified(name) ? undefined : lookUp(unnumbered.replace(/[([].*[)\]]/, '')));
}

function lookUp(name: string): Meaning | undefined {
  const key = plain(name).replaceAll('%', '');
  const exact = MEANINGS.get(key);
  if (exact) return exact;
  const ofTime = MEANINGS.get(key.replace(TIME_UNIT, ''));
  if (key.length > 5 && TIME_ROLES.includes(ofTime?.role)) return ofTime;
  const ofPrice = MEANINGS.get(key.replace(PRICE_AFFIX, ''));
  return ofPrice && ![...TIME_ROLES, 'symbol', 'label'].includes(ofPrice.role) ? ofPrice : undefined;
}

export function namesAction(name: string, action: keyof typeof ACTION_NAMES): boolean {
  if (meaningOf(name)?.role !== 'size' || namesPercent(name)) return false;
  return ACTION_NAMES[action].split(' ').includes(plain(name.replace(/^\d+[a-z]?\.\s+|[([].*[)\]]/g, '')));
}

export function namesTime(name: string): boolean {
  return TIME_ROLES.includes(meaningOf(name)?.role);
}

export function namesPercent(name: string): boolean {
  return /%|percent|per cent|pct|prozent|procent|pourcent|porcent|процент|yuzde/.test(folded(name));
}

const RATE_WORD = new RegExp(
  '(?<!\\p{L})(yields?|yld|ytm|rates?|spreads?|oas|bps|\\p{L}*zins\\p{L}*|taux|tasa|tasso|taxa|juros|rente|ranta|korko|' +
    'rentownosc|oprocentowanie|ставка|faiz|sofr|sonia|estr|eonia|[a-z]{1,4}ibor|fedfunds|dff|effr|' +
    '(dtb|dgs|dfii)\\d+|tb\\dms|t\\d+y(\\d+[ym]|ie|ff)|\\d+ (mo|yr))(?!\\p{L})',
  'u',
);
const EXCHANGE_WORD = /exchange|\bfx|forex|change|cambio|wechsel/;

/** Whether it names an interest rate, a yield or a spread, as opposed to a rate of exchange. */
export function namesRate(name: string): boolean {
  const words = folded(name.slice(0, 4 * LONGEST_NAME).replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' '));
  return RATE_WORD.test(words) && !EXCHANGE_WORD.test(words);
}

let latestKind: { name: string; kind: ValueKind } | undefined;

/** What a message's field of this name holds, unless the user says otherwise. The latest answer is kept. */
export function kindNamed(name: string): ValueKind {
  if (latestKind?.name !== name) {
    const role = namesPercent(name) ? undefined : meaningOf(name)?.role;
    const isLog = role === 'return' || role === 'logReturn';
    latestKind = { name, kind: isLog ? 'log-returns' : role === 'simpleReturn' ? 'simple-returns' : 'prices' };
  }
  return latestKind.kind;
}
