// `calibrate` for the models of a yield curve.
import type { Running } from '../../calibration/calibrate';
import type { Effort } from '../../calibration/chain';
import { mean } from '../../calibration/diagnostics';
import type { Estimates } from '../../calibration/fit';
import { checkHeld, effortOf, PlanError, type PlanFlags } from '../../calibration/plan';
import { type Filtered, fitYields, YIELD_EFFORT } from '../../calibration/yields/fit';
import { unknownsOf, type YieldSubject } from '../../calibration/yields/problem';
import type { PlotView } from '../../dashboards/report/calibration-view';
import { isYieldModel, problemWithYieldModel, YIELD_RANGES, type YieldModelName } from '../../filter/yields/models';
import { InputError, quoted } from '../../ingest/input';
import { isoTime } from '../../ingest/time';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { printable } from '../inspection-text';
import { counted, describeRejection } from '../messages';
import { showShare } from '../progress';
import { shortTime } from '../table';
import type { InputFlags } from './input';
import { adviceToRunLonger, effortSentence, type Outcome, titleOf } from './outcome';
import { readYields, type YieldFlags, type YieldSample } from './yield-input';

type Flags = InputFlags & PlanFlags & YieldFlags;
type YieldFit = Estimates & Filtered;

const METHOD = 'metropolis';
const FOR_RETURNS = ['method', 'particles', 'joint', 'audit', 'substeps', 'maxSubsteps', 'dt'] as const;
/** Beyond these, an error is too like the one before, or too far out, for the model's independent normal ones. */
const [PERSISTENT, WILD_RMS] = [0.5, 10];
const MOST_JUMPS = 100;

export async function* fitCurves(paths: string[], names: readonly string[], flags: Flags, running: Running) {
  const [models, effort] = [checked(names, flags), effortOf(flags, YIELD_EFFORT)];
  const sample = await readYields(paths, flags);
  for (const subject of models.map((model) => subjectOf(model, sample, flags))) {
    const progress = () => showShare(titleOf({ symbol: sample.name, model: subject.model, method: METHOD }));
    const fit = await fitYields(subject, effort, { ...running, progress });
    yield outcomeOf(sample, subject, effort, running.seed, { ...fit, cautions: cautionsOf(sample, fit) });
  }
}

const heldBy = (model: YieldModelName, { fix = {} }: Flags) =>
  Object.fromEntries(Object.entries(fix).filter(([name]) => Object.hasOwn(YIELD_RANGES[model], name)));

function checked(names: readonly string[], flags: Flags): YieldModelName[] {
  const [models, other] = [names.filter(isYieldModel), names.find((name) => !isYieldModel(name))];
  if (other) throw new PlanError(`${models[0]} is fitted to a curve and ${other} to one series, so fit them apart`);
  const stray = FOR_RETURNS.find((name) => flags[name] !== undefined)?.replace('maxS', 'max-s');
  if (stray) throw new PlanError(`model ${models[0]} takes no --${stray}`);
  if (flags.values?.endsWith('returns'))
    throw new PlanError(`model ${models[0]} takes yields, not --values ${flags.values}`);
  if (flags.prior !== 'default' && flags.prior !== 'vague')
    throw new PlanError(`model ${models[0]} has no prior ${flags.prior}: it takes --prior default, vague`);
  const known = [...new Set(models.flatMap((model) => Object.keys(YIELD_RANGES[model])))];
  const unknown = Object.keys(flags.fix ?? {}).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new PlanError(`--fix: there is no parameter ${quoted(unknown)}; there are ${known.join(', ')}`);
  for (const model of models) checkHeld(YIELD_RANGES[model], heldBy(model, flags));
  return models;
}

function subjectOf(model: YieldModelName, { panel, negatives }: YieldSample, flags: Flags): YieldSubject {
  const subject = { kind: 'yields', model, panel, prior: flags.prior, held: heldBy(model, flags) } as const;
  if (model === 'cir:yields' && negatives.length > 0) {
    const [{ symbol, value, origin }] = negatives;
    throw new InputError(
      `cir:yields has no negative rates, but the input has ${counted(negatives.length, 'negative yield')}, starting with ${describeRejection(`${quoted(symbol)} is ${value}`, origin)}; use vasicek, or other dates`,
    );
  }
  const factors = Object.keys(YIELD_RANGES[model]).filter((name) => name.startsWith('sigma')).length;
  if (panel.tenors.length <= factors)
    throw new InputError(
      `${model} needs at least ${factors + 1} tenors, not ${panel.tenors.length}; for one rate alone, use --model ou or cir with --values levels`,
    );
  const { space } = unknownsOf(subject);
  const start = space.at(space.draw(new QuickRandom(new RandomStream(0, 'flaw'), 0)));
  const flaw = space.names.length === 0 ? 'every parameter is held' : problemWithYieldModel(model, start);
  if (flaw) throw new PlanError(`cannot fit ${model}: ${flaw}`);
  return subject;
}

const dateOf = (timeMs: number) => shortTime(isoTime(timeMs));

function cautionsOf({ curve }: YieldSample, { errors, rmsErrorBp, cautions }: YieldFit): string[] {
  const persistence = mean(errors.map((each) => each.persistence));
  const worst = errors.reduce((most, each) => (Math.abs(each.largestBp) > Math.abs(most.largestBp) ? each : most));
  const tenor = printable(curve.symbols[errors.indexOf(worst)]);
  return [
    ...cautions,
    ...(persistence > PERSISTENT
      ? [
          `the errors last from one date to the next (correlation ${persistence.toFixed(2)}), but the model takes them as independent, so its intervals are too narrow`,
        ]
      : []),
    ...(Math.abs(worst.largestBp) > WILD_RMS * rmsErrorBp
      ? [
          `${tenor} is ${Math.abs(worst.largestBp).toFixed(0)} basis points off the fitted curve on ${dateOf(worst.largestAtMs)}; check that it is no bad print`,
        ]
      : []),
  ];
}

/** Those more likely than not, in order of time. Of very many, the likeliest. */
function jumpsOf(timesMs: readonly number[], { jumpProbabilities }: YieldFit) {
  return jumpProbabilities
    .flatMap((probability, t) => (probability > 0.5 ? { time: isoTime(timesMs[t]), probability } : []))
    .sort((a, b) => b.probability - a.probability)
    .slice(0, MOST_JUMPS)
    .sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

function plotsOf(
  { curve, panel: { tenors, timesMs, rates } }: YieldSample,
  { shortRates, fitted }: YieldFit,
): PlotView[] {
  const last = rates.length - 1;
  const line = (name: string, places: readonly number[], values: readonly number[]) => ({
    name,
    points: values.flatMap((value, i) => (Number.isNaN(value) ? [] : [[places[i], 100 * value] as const])),
  });
  const longest = [
    curve.symbols[tenors.length - 1],
    ...[rates, fitted].map((rows) => rows.map((row) => row[tenors.length - 1])),
  ] as [string, number[], number[]];
  return [
    {
      name: 'Zero rates over time, in percent',
      lines: [
        line('Short rate', timesMs, shortRates),
        line(longest[0], timesMs, longest[1]),
        line(`${longest[0]}, fitted`, timesMs, longest[2]),
      ],
      label: (timeMs) => isoTime(Math.round(timeMs)).slice(0, 10),
    },
    {
      name: `The zero curve of ${dateOf(timesMs[last])}, in percent`,
      lines: [line('Observed', tenors, rates[last]), line('Fitted', tenors, fitted[last])],
      label: (years) => `${Number(years.toPrecision(2))}y`,
    },
  ];
}

function outcomeOf(sample: YieldSample, subject: YieldSubject, effort: Effort, seed: number, fit: YieldFit): Outcome {
  const [{ name, curve }, { model, panel, prior, held }, { chains, burnIn }] = [sample, subject, effort];
  const [{ timesMs }, { iterations, logLikelihood, rmsErrorBp, errors }] = [panel, fit];
  const [fromMs, toMs] = [timesMs[0], timesMs[timesMs.length - 1]];
  const how = curve.frequency === Infinity ? 'continuously' : `${counted(curve.frequency, 'time')} a year`;
  const rows = errors.map(({ observations, meanBp, rmsBp, largestBp, largestAtMs, persistence }, i) => [
    ...[printable(curve.symbols[i]), observations.toLocaleString('en-US')],
    ...[...[meanBp, rmsBp, largestBp].map((each) => each.toFixed(1)), dateOf(largestAtMs), persistence.toFixed(2)],
  ]);
  const record = {
    ...{ type: 'parameters', curve: name, time: isoTime(toMs), model, ...fit.parameters },
    fit: {
      ...{
        from: isoTime(fromMs),
        yields: curve.kind,
        frequency: curve.frequency === Infinity ? null : curve.frequency,
      },
      ...{ method: METHOD, prior, observations: timesMs.length, chains, burnIn, iterations, seed },
      ...{ converged: fit.doubts.length === 0, warnings: [...fit.doubts, ...fit.cautions] },
      ...{ logLikelihood, parameters: fit.marginals, rmsErrorBp },
      errors: errors.map(({ largestAtMs, ...rest }, i) => {
        return { symbol: curve.symbols[i], years: curve.years[i], ...rest, largestAt: isoTime(largestAtMs) };
      }),
      jumps: model === 'vasicek:jumps' ? jumpsOf(timesMs, fit) : undefined,
    },
  };
  return {
    ...{ symbol: name, model, method: METHOD, fit, held: Object.entries(held), record },
    description: [
      `${counted(timesMs.length, 'date')} of ${counted(errors.length, 'tenor')}, ${dateOf(fromMs)} to ${dateOf(toMs)}, with the ${prior} prior. ${effortSentence(effort, fit)}`,
      ...(iterations < effort.iterations ? ['The chains were stopped by --max-time.'] : []),
      `The yields are ${curve.kind === 'par' ? 'of bonds at par that pay' : 'zero rates that compound'} ${how}. Parameters are fractions a year, and those with a Q are risk-neutral.`,
      `Log likelihood ${logLikelihood.toFixed(1)}. The errors' root mean square is ${rmsErrorBp.toFixed(1)} basis points.`,
    ],
    advice: adviceToRunLonger(fit),
    tables: [
      {
        name: 'Zero rates less the fitted ones, in basis points',
        rows: [['Tenor', 'Dates', 'Mean', 'RMS', 'Largest', 'On', 'Persistence'], ...rows],
      },
    ],
    plots: plotsOf(sample, fit),
  };
}
