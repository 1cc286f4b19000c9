// Runs any model on a series that it has simulated itself, and compares it with its reference filter.
import { MODELS } from '../../filter/catalogue';
import { observe, pipelineOf } from './pipeline';
import { REFERENCES } from './reference-models';
import { ofType, rms } from './series';
import { simulated } from './simulated';

/** Prices are taken as levels. */
export async function recordsFrom(messages, options) {
  return observe(
    pipelineOf({ alerts: false, ...options }),
    messages,
    'price' in messages[0] ? { values: 'levels' } : {},
  );
}

export const heldAt = (model, parameters) => ({ parameters: { model, ...parameters }, learn: 'none' });

/** A cold start's last parameters, and the log likelihood that each return of the second half loses to the truth's. */
export async function learned(model, truth, steps, { seed = 1, ...options } = {}) {
  const messages = simulated(model, truth, steps, seed);
  const scores = (records) => ofType('risk', records).map(({ logLikelihood }) => logLikelihood);
  const records = await recordsFrom(messages, { model, lag: 0, ...options });
  const informed = scores(await recordsFrom(messages, { lag: 0, ...options, ...heldAt(model, truth) }));
  const gaps = scores(records).map((score, t) => informed[t] - score);
  return { parameters: ofType('parameters', records).at(-1), gaps: gaps.slice(steps / 2) };
}

/**
 * RMS differences from the reference: relative for volatilities and VaR, and absolute for the rest. A timed model's
 * reference is told each gap, so its forecasts are not comparable.
 */
export function differences(model, parameters, messages, records, count = 0) {
  const { timed, jumps, extra } = MODELS[model];
  const [risk, smoothed] = [ofType('risk', records).slice(timed ? 1 : 0), ofType('smoothed', records)];
  const series = {
    returns: risk.map((record) => record.return),
    levels: messages.map(({ price }) => price),
    seconds: messages.slice(1).map(({ time }, t) => (Date.parse(time) - Date.parse(messages[t].time)) / 1000),
  };
  const guesses = risk.map(({ tested }) => tested?.[0.99].var);
  const exact = REFERENCES[model](parameters, series, guesses, smoothed[0].lag, count);
  const apart = (own, wanted, gap) => rms(wanted.map((want, t) => gap(own[t], want)));
  const both = (name, gap) => ({
    [name]: apart(risk, exact.periods, gap),
    [`${name}Smoothed`]: apart(smoothed, exact.smoothed, gap),
  });
  return {
    ...both('volatility', (own, want) => own.volatility / want.volatility - 1),
    ...(jumps && both('jump', (own, want) => own.jumpProbability - want.jumpProbability)),
    ...(extra && both('extra', (own, want) => (timed ? own[extra] / want.extra - 1 : own[extra] - want.extra))),
    ...(!timed && {
      var: apart(risk, exact.periods, (own, want) => own.tested[0.99].var / want.var - 1),
      logLikelihood: apart(risk, exact.periods, (own, want) => own.logLikelihood - want.logLikelihood),
    }),
  };
}

/** The differences that are not within their limits. */
export const beyond = (found, limit) =>
  Object.entries(found).filter(([name, value]) => !(value < (name.endsWith('Smoothed') ? 2.5 : 1) * limit));
