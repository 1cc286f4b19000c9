import type { Move } from '../../filter/diffusion/crossing';
import { confined, type Dynamics, linearised, meanDecay, SMALLEST } from '../../filter/diffusion/dynamics';
import { normalLogDensity } from '../../numerics/normal';
import type { Flow, Policy } from './controlled';

/** One step is a normal move from the level, and then `finish`. */
interface Scheme {
  move(level: number, law: { mean: number; sd: number }): void;
  finish(state: number): number;
  /** The state that `finish` takes to this level. It is NaN if there is none. */
  undo(level: number): number;
}

/** Without a splitting of its own, the drift is split into its tangent and nothing. That is exact for a linear one. */
function schemeOf(dynamics: Dynamics, length: number): Scheme {
  const { splitting } = dynamics;
  const same = (level: number) => level;
  if (!splitting) {
    const move: Scheme['move'] = (level, law) => {
      const own = linearised(dynamics, confined(dynamics, level), 0, length);
      law.mean = own.mean;
      law.sd = own.sd;
    };
    return { move, finish: same, undo: same };
  }
  const after = splitting.scheme === 'strang' ? length / 2 : 0;
  const [kept, root] = [
    Math.exp(splitting.slope * length),
    Math.sqrt(length * meanDecay(-2 * splitting.slope * length)),
  ];
  return {
    move(level, law) {
      law.mean = kept * splitting.flow(confined(dynamics, level), length - after);
      law.sd = Math.max(root * dynamics.volatility(confined(dynamics, level), 0), SMALLEST);
    },
    finish: after > 0 ? (state) => splitting.flow(state, after) : same,
    undo: after > 0 ? (level) => splitting.flow(level, -after) : same,
  };
}

/** For a diffusion without a factor. */
export function splitFlow(dynamics: Dynamics, moves: readonly Move[], dt: number, substeps: number): Flow {
  const scheme = schemeOf(dynamics, dt / substeps);
  const { noiseSd } = dynamics;
  return noiseSd === undefined ? bridged(scheme, moves, substeps) : blurred(scheme, moves, substeps, noiseSd);
}

/**
 * Aims each state at the next observation, as the modified bridge does. From a flat policy, the particles of a fine
 * grid stray so far that the regressions take many rounds to find it.
 */
export function aimedPolicy(dynamics: Dynamics, moves: readonly Move[], dt: number, substeps: number): Policy {
  const { noiseSd } = dynamics;
  const policy = noiseSd === undefined ? [] : [0, 0, 0];
  const each = noiseSd === undefined ? substeps - 1 : substeps;
  for (const { levelBefore, value } of moves) {
    const end = levelBefore + value;
    const variance = dynamics.volatility(confined(dynamics, end), 0) ** 2 * dt;
    if (each === 0) policy.push(0, 0, 0);
    for (let j = 1; j <= each; j++) policy.push(end, 0.5 / (variance * (1 - j / substeps) + (noiseSd ?? 0) ** 2), 0);
  }
  return Float64Array.from([...policy, 0, 0, 0]);
}

/** The states lie between the observations. The last of each period is weighed by the step that ends it. */
function bridged(scheme: Scheme, moves: readonly Move[], substeps: number): Flow {
  const each = Math.max(substeps - 1, 1);
  const ends = moves.map(({ levelBefore, value }) => scheme.undo(levelBefore + value));
  const logStretches = ends.map((end, t) => {
    const nudge = 1e-6 * (Math.abs(end) + Math.abs(moves[t].value)) || 1e-9;
    return Math.log((scheme.finish(end + nudge) - scheme.finish(end - nudge)) / (end + nudge - (end - nudge)));
  });
  const last = { mean: 0, sd: 0 };
  return {
    length: each * moves.length,
    renewal: each,
    move: (k, before, law) => scheme.move(k % each === 0 ? moves[k / each].levelBefore : scheme.finish(before), law),
    logPotential(k, state) {
      if ((k + 1) % each !== 0) return 0;
      const t = (k + 1) / each - 1;
      scheme.move(substeps === 1 ? moves[t].levelBefore : scheme.finish(state), last);
      return normalLogDensity(ends[t], last.mean, last.sd) - logStretches[t];
    },
  };
}

/** The first state is the true level at the start. */
function blurred(scheme: Scheme, moves: readonly Move[], substeps: number, noiseSd: number): Flow {
  const endOf = (t: number) => moves[t].levelBefore + moves[t].value;
  return {
    length: 1 + substeps * moves.length,
    move(k, before, law) {
      if (k === 0) return void Object.assign(law, { mean: moves[0].levelBefore, sd: noiseSd });
      const t = (k - 1) / substeps;
      // Only the error carries over, as a period need not start where the one before it ended.
      const skipped = t > 0 && Number.isInteger(t) ? moves[t].levelBefore - endOf(t - 1) : 0;
      scheme.move(k === 1 ? before : scheme.finish(before) + skipped, law);
    },
    logPotential: (k, state) =>
      k > 0 && k % substeps === 0 ? normalLogDensity(endOf(k / substeps - 1), scheme.finish(state), noiseSd) : 0,
  };
}
