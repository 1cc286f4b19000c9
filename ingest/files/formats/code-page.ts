import { iconv } from './libraries';

export interface CodePage {
  /** As `--encoding` takes it. */
  readonly name: string;
  readonly script: 'latin' | 'other' | 'ideographs';
  /** Each language's letters beyond ASCII, in lower case. For ideographs, those common in market data. */
  readonly alphabets: readonly string[];
}

const WESTERN = ['äöüßé', 'àâçéèêëîïôùûœ', 'áéíóúñüºª', 'áàâãçéêíóôõúºª', 'àèéìòù', 'åäöé', 'æøåé'];
const CENTRAL = ['ąćęłńóśźż', 'áčďéěíňóřšťúůýž', 'áäčďéíľňóôšťúýž', 'áéíóöőúüű', 'ăâîşţ', 'čćđšž'];
const CYRILLIC = ['абвгдеёжзийклмнопрстуфхцчшщъыьэюя', 'абвгґдеєжзиіїйклмнопрстуфхцчшщьюя'];
const JAPANESE = '日付時刻始値高安終出来調整後銘柄名株価年月円売買前比取引場平均経為替基準額';
const SIMPLIFIED = '日期时间开盘收最高低价成交量额涨跌幅代码名称股票证券指数年月元前复权净值';
const TRADITIONAL = '日期時間開盤收最高低價成交量額漲跌幅代碼名稱股票證券指數年月元金筆差';
const KOREAN = '일자날짜시가고저종거래량대금비등락률목명코드년월원전현재수정주';

/** The first wins a tie. */
const CODE_PAGES: readonly CodePage[] = [
  { name: 'windows-1252', script: 'latin', alphabets: WESTERN },
  { name: 'windows-1250', script: 'latin', alphabets: CENTRAL },
  { name: 'windows-1254', script: 'latin', alphabets: ['çğıİöşü'] },
  { name: 'macintosh', script: 'latin', alphabets: WESTERN },
  { name: 'cp850', script: 'latin', alphabets: WESTERN },
  { name: 'iso-8859-2', script: 'latin', alphabets: CENTRAL },
  { name: 'windows-1251', script: 'other', alphabets: CYRILLIC },
  { name: 'windows-1253', script: 'other', alphabets: ['αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ'] },
  { name: 'koi8-r', script: 'other', alphabets: CYRILLIC },
  { name: 'cp866', script: 'other', alphabets: CYRILLIC },
  { name: 'shift_jis', script: 'ideographs', alphabets: [JAPANESE] },
  { name: 'gb18030', script: 'ideographs', alphabets: [SIMPLIFIED] },
  { name: 'big5', script: 'ideographs', alphabets: [TRADITIONAL] },
  { name: 'euc-kr', script: 'ideographs', alphabets: [KOREAN] },
  { name: 'euc-jp', script: 'ideographs', alphabets: [JAPANESE] },
];

const SIGNS = '€£¥￥\u00a0°©®™±–—−‘’“”„«»…№（）％';
const WORD = /[\p{L}\uFFFD]+|[^\p{ASCII}]/gu;
const MOST_WORDS = 500;

/**
 * The code page under which the words look most like one language. Detectors that count letter sequences need
 * sentences, and a data file has only a few words among its numbers.
 */
export function guessCodePage(bytes: Buffer): CodePage {
  // No byte below 0x30 is part of a longer character in any of these.
  const runs = bytes.toString('latin1').match(/[0-9@-\xff]+/g) ?? [];
  const foreign = [...new Set(runs.filter((run) => /[\x80-\xff]/.test(run)))].slice(0, MOST_WORDS);
  const sample = Buffer.from(`${foreign.join(' ').slice(0, 8192)} `, 'latin1');
  const scores = CODE_PAGES.map((page) => {
    const words = (iconv().decode(sample, page.name).match(WORD) ?? []).filter((word) => /[^\p{ASCII}]/u.test(word));
    const scoreIn = (alphabet: string) => words.flatMap((word) => plausibility(word, page, alphabet));
    return Math.max(...page.alphabets.map(scoreIn).map((all) => all.reduce((sum, each) => sum + each, 0) / all.length));
  });
  return CODE_PAGES[Math.max(0, scores.indexOf(Math.max(...scores)))];
}

/** Of each character beyond ASCII: about 1 if it is at home in the word, and 0 if not. */
function plausibility(word: string, { script }: CodePage, alphabet: string): number[] {
  const foreign = word.match(/[^\p{ASCII}]/gu) ?? [];
  const hasAscii = foreign.length < word.length;
  const isOddlyCased = /\p{Ll}\p{Lu}/u.test(word.replace(/[a-z](?=[A-Z])/g, ''));
  return foreign.map((character) => {
    if (SIGNS.includes(character)) return 1;
    if (script === 'ideographs') {
      if (alphabet.includes(character)) return 1.5;
      if (alphabet === JAPANESE && /[ぁ-ヺー]/.test(character)) return 1.1;
      return (alphabet === KOREAN ? /\p{sc=Hangul}/u : /\p{sc=Han}/u).test(character) ? 0.6 : 0;
    }
    if (!alphabet.includes(character) && !alphabet.includes(character.toLowerCase())) return 0;
    if (isOddlyCased) return 0.2;
    if (script === 'latin') return hasAscii ? 1 : word.length < 3 ? 0.7 : 0;
    return hasAscii ? 0 : word.length < 3 ? 0.65 : 1;
  });
}
