import { folded } from './names';

const MONTHS = [
  'january february march april may june july august september october november december',
  'januar februar märz april mai juni juli august september oktober november dezember',
  'jänner feber maerz april mai juni juli august september oktober november dezember',
  'janvier février mars avril mai juin juillet août septembre octobre novembre décembre',
  'enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre',
  'gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre',
  'janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro',
  'januari februari maart april mei juni juli augustus september oktober november december',
  'styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień',
  'stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia',
  'januari februari marts april maj juni juli augusti september oktober november desember',
  'tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta marraskuuta joulukuuta',
  'январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь',
  'января февраля марта апреля мая июня июля августа сентября октября ноября декабря',
  'ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık',
];
/** Short forms that are not the start of one month's names alone. */
const SHORT_MONTHS = { mar: 3, mrz: 3, mrt: 3, maa: 3 };

const WEEKDAYS = `monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag
  samstag sonnabend sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes
  sábado domingo lunedì martedì mercoledì giovedì venerdì sabato domenica segunda terça quarta quinta sexta maandag
  dinsdag woensdag donderdag vrijdag zaterdag zondag poniedziałek wtorek środa czwartek piątek sobota niedziela pt måndag
  tisdag tirsdag onsdag torsdag fredag lördag söndag maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai
  понедельник вторник среда четверг пятница суббота воскресенье пн чт пт сб вс pazartesi salı çarşamba perşembe cuma
  cumartesi pzt cmt`;
/** Ordinal endings, and the small words around a date. */
const FILLERS = new Set(
  'st nd rd th er o e of the at de del den le el il a as um om kl klo feira r roku г года в'.split(' '),
);

const starts = (word: string, shortest: number) =>
  Array.from({ length: word.length - shortest + 1 }, (_, i) => word.slice(0, shortest + i));

const MONTH_OF = new Map<string, number>();
for (const language of MONTHS) {
  for (const [i, name] of folded(language).split(' ').entries()) {
    for (const start of starts(name, 3)) MONTH_OF.set(start, (MONTH_OF.get(start) ?? i + 1) === i + 1 ? i + 1 : NaN);
  }
}
for (const [start, month] of Object.entries(SHORT_MONTHS)) MONTH_OF.set(start, month);

const WEEKDAY_STARTS = new Set(
  folded(WEEKDAYS)
    .split(/\s+/)
    .flatMap((name) => starts(name, 2)),
);

/** From 1 to 12 for a folded name or its first three letters or more, and otherwise NaN. */
export function monthNamed(word: string): number {
  return MONTH_OF.get(word) ?? NaN;
}

/** Whether a folded word adds nothing to a date. */
export function isIdleWord(word: string): boolean {
  return FILLERS.has(word) || WEEKDAY_STARTS.has(word);
}
