// Two slow and plain ways to filter, which share no code with the product. Each gives, for every period, its log
// likelihood, the filtered and the smoothed figures, and the 99% VaR that Newton's method finds from a guess.

export const normal = (x, sd) => Math.exp((-x * x) / (2 * sd * sd)) / (sd * Math.sqrt(2 * Math.PI));

/** Abramowitz and Stegun (1964) 26.2.17, good to 1e-7. */
export function normalCdf(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const tail =
    normal(z, 1) * t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  return z > 0 ? 1 - tail : tail;
}

/** Mulberry32, with Box and Muller's normals. */
export function generator(seed) {
  const uniform = () => {
    let t = (seed = (seed + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return (((t ^ (t >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

const sum = (values, of) => values.reduce((total, each, i) => total + of(each, i), 0);
const normalised = (values) => ((total) => values.map((each) => each / total))(sum(values, Number));
const newton = (guess, below, density) => guess + (below - 0.01) / density;

/**
 * A hidden Markov chain on `states`. For period t, `model.law(state, t)` has the return's `density`, `cdf`, and the
 * `volatility`, the `jump` density and the `extra` of the state; `model.move(t)` is the transition's matrix after it.
 */
export function gridReference(model, returns, guesses, lag) {
  const { states } = model;
  let prior = normalised(states.map(model.start));
  const periods = returns.map((value, t) => {
    const [laws, matrix, before] = [states.map((state) => model.law(state, t)), model.move(t), prior];
    const fits = laws.map((law) => law.density(value));
    const posterior = normalised(before.map((chance, i) => chance * fits[i]));
    prior = normalised(states.map((_, j) => sum(posterior, (chance, i) => chance * matrix[i][j])));
    const figures = (chances) => ({
      volatility: sum(chances, (chance, i) => chance * laws[i].volatility),
      jumpProbability: sum(chances, (chance, i) => (chance && (chance * (laws[i].jump?.(value) ?? 0)) / fits[i]) || 0),
      extra: sum(chances, (chance, i) => chance * (laws[i].extra ?? 0)),
    });
    const mixed = (of) => sum(before, (chance, i) => chance * of(laws[i]));
    const at = -guesses[t];
    const risk = newton(
      guesses[t],
      mixed((law) => law.cdf(at)),
      mixed((law) => law.density(at)),
    );
    return {
      ...figures(posterior),
      logLikelihood: Math.log(mixed((law) => law.density(value))),
      var: risk,
      posterior,
      fits,
      matrix,
      figures,
    };
  });
  const smoothed = periods.slice(0, periods.length - lag).map((period, t) => {
    let future = states.map(() => 1);
    for (let k = t + lag; k > t; k--) {
      const ahead = future.map((each, j) => each * periods[k].fits[j]);
      future = periods[k - 1].matrix.map((row) => sum(row, (chance, j) => chance * ahead[j]));
    }
    return period.figures(normalised(period.posterior.map((chance, i) => chance * future[i])));
  });
  return { periods, smoothed };
}

/**
 * A bootstrap filter with many particles. `model.period(state, t, random)` draws all of a period but one normal part
 * of the return, and gives that part's `mean` and `sd`, the figures, any further `weight`, and the `next` state given
 * the return.
 */
export function bruteReference(model, returns, guesses, lag, count) {
  const random = generator(7);
  let states = Array.from({ length: count }, () => model.start(random));
  const [history, smoothed] = [[], []];
  const periods = returns.map((value, t) => {
    const [weights, drawn] = [new Float64Array(count), new Float64Array(4 * count)];
    let [total, below, density] = [0, 0, 0];
    for (let i = 0; i < count; i++) {
      const { mean, sd, volatility, jumped, extra = 0, weight = 1, next } = model.period(states[i], t, random);
      total += weights[i] = weight * normal(value - mean, sd);
      below += normalCdf((-guesses[t] - mean) / sd);
      density += normal(-guesses[t] - mean, sd);
      drawn[4 * i] = volatility;
      drawn[4 * i + 1] = Number(jumped);
      drawn[4 * i + 2] = extra;
      drawn[4 * i + 3] = next(value);
    }
    const parents = new Int32Array(count);
    for (let i = 0, j = 0, reached = weights[0], offset = random.uniform(); i < count; i++) {
      while (reached < ((i + offset) * total) / count && j < count - 1) reached += weights[++j];
      parents[i] = j;
    }
    states = Array.from(parents, (parent) => drawn[4 * parent + 3]);
    history.push({ drawn, parents });
    const figures = (back) => {
      let places = parents;
      for (let k = 1; k <= back; k++) places = places.map((place) => history.at(-1 - k).parents[place]);
      const own = history.at(-1 - back).drawn;
      const [volatility, jumpProbability, extra] = [0, 1, 2].map(
        (k) => sum(places, (place) => own[4 * place + k]) / count,
      );
      return { volatility, jumpProbability, extra };
    };
    if (t >= lag) smoothed.push(figures(lag));
    if (history.length > lag + 1) history.shift();
    return {
      ...figures(0),
      logLikelihood: Math.log(total / count),
      var: newton(guesses[t], below / count, density / count),
    };
  });
  return { periods, smoothed };
}
