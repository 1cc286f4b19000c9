// The books of a trial, and what happens to them and to their symbols. All of it follows from the step.

/** The symbols that are split or corrected. */
export const EVENTFUL = ['S0', 'S1', 'S2', 'S3'];
/** Events begin within the history that is there before any monitor, and go on for as long as the feed. */
const FIRST_STEP = 200;
/** Each round of this many steps has one split and one wrong print. That is a few seconds, so a monitor can catch up. */
const ROUND = 48;
const [SPLIT_AT, MISPRINT_AT, STEPS_LATE] = [2, 9, 3];

const roundOf = (step) => Math.floor((step - FIRST_STEP) / ROUND);
const isAt = (step, place) => step >= FIRST_STEP && (step - FIRST_STEP) % ROUND === place;
const splitIn = (round) => ({ symbol: EVENTFUL[round % 2], ratio: round % 4 < 2 ? 4 : 0.25 });
const misprintedIn = (round) => EVENTFUL[1 + (round % 3)];

/** The last symbol is in none of them. */
export function portfoliosOf(names, wait) {
  const held = names.slice(0, -1).slice(0, 9);
  const positions = Object.fromEntries(held.map((symbol, i) => [symbol, { amount: i % 3 ? 1e5 : -1e5, limit: 2500 }]));
  return {
    book: { positions, limit: 7000, wait },
    traded: { positions: { S0: { quantity: 500 }, S2: { quantity: -300 } }, limit: 2000, wait },
    fund: { children: ['book', 'traded'], wait },
  };
}

/** A message of the series as the feed sends it: in the shares of its day, and sometimes ten times too low. */
export function printed(message, step, isRight = false) {
  let { price } = message;
  for (let round = 0; round <= roundOf(step - SPLIT_AT); round++)
    if (splitIn(round).symbol === message.symbol) price /= splitIn(round).ratio;
  const isWrong = !isRight && isAt(step, MISPRINT_AT) && misprintedIn(roundOf(step)) === message.symbol;
  return { ...message, price: isWrong ? price / 10 : price };
}

/** Those that are sent after a step's prices. One that is to be rejected has `isBad`. */
export function eventsAfter(step, series) {
  if (step < FIRST_STEP) return [];
  const right = (symbol, at) => printed(series[Number(symbol.slice(1))][at], at, true);
  const fill = (at) => {
    const own = right(EVENTFUL[at % 4], at);
    return { event: 'fill', id: `F${at}`, portfolio: 'traded', ...own, quantity: at % 2 ? 150 : -100 };
  };
  const [round, late, { symbol: last, time }] = [roundOf(step), step - STEPS_LATE, series.at(-1)[step]];
  return [
    step % 5 === 0 && fill(step),
    // It has been sent before.
    step % 20 === 2 && step >= FIRST_STEP + 2 && fill(step - 2),
    step >= 235 &&
      isAt(step, 7) && { event: 'position', portfolio: 'book', symbol: last, time, amount: 5e4 * (round % 3) },
    isAt(late, SPLIT_AT) && { event: 'split', time: series[0][late].time, ...splitIn(round) },
    isAt(late, MISPRINT_AT) && { event: 'correction', ...right(misprintedIn(round), late) },
    isAt(step, 0) && { event: 'split', symbol: last, time, ratio: -step, isBad: true },
    isAt(step, 8) && { ...fill(step), portfolio: 'unknown', isBad: true },
  ].filter(Boolean);
}
