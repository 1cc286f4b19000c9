// What the exact methods need of the diffusions.
import { type Bounds, type UnitForm, valley, weightedBounds } from '../exact/unit-form';

const scaled = (centre: number, sigma: number) => ({
  to: (level: number) => (level - centre) / sigma,
  from: (x: number) => centre + sigma * x,
});

const logged = (base: number, sigma: number) => ({
  to: (level: number) => Math.log(level / base) / sigma,
  from: (x: number) => base * Math.exp(sigma * x),
});

export function ouForm(kappa: number, theta: number, sigma: number): UnitForm {
  const cost = (x: number) => (kappa * (kappa * x * x - 1)) / 2;
  return {
    ...scaled(theta, sigma),
    pull: (x) => -kappa * x,
    potential: (x) => (-kappa * x * x) / 2,
    cost,
    bounds: valley(cost, 0),
    steepest: 0,
  };
}

export function gbmForm(mu: number, sigma: number): UnitForm {
  const pull = mu / sigma - sigma / 2;
  const cost = (pull * pull) / 2;
  return {
    ...logged(1, sigma),
    pull: () => pull,
    potential: (x) => pull * x,
    cost: () => cost,
    bounds: () => [cost, cost],
    steepest: 0,
  };
}

/** Its cost has a floor only where `push` is at least 1, which is where sigma^2 is at most 4/3 of kappa theta. */
export function cirForm(kappa: number, theta: number, sigma: number): UnitForm {
  const push = (2 * kappa * theta) / (sigma * sigma) - 0.5;
  const wall = push * (push - 1);
  const cost = (x: number) => ((wall && wall / (x * x)) + (kappa * x) ** 2 / 4 - kappa * (push + 0.5)) / 2;
  const bounds = valley(cost, Math.sqrt((2 * Math.sqrt(Math.max(wall, 0))) / kappa));
  return {
    to: (level) => (2 * Math.sqrt(level)) / sigma,
    from: (x) => ((sigma * x) / 2) ** 2,
    domain: [0, Infinity],
    pull: (x) => push / x - (kappa * x) / 2,
    potential: (x) => push * Math.log(x) - (kappa * x * x) / 4,
    cost,
    bounds: (low, high) => (low === 0 && push < 1 ? [-Infinity, Infinity] : bounds(low, high)),
    steepest: 0,
  };
}

export function logisticForm(rate: number, capacity: number, sigma: number): UnitForm {
  const cost = (x: number) => ((rate * Math.expm1(sigma * x)) / sigma) ** 2 / 2 + (sigma * sigma) / 8 - rate / 2;
  return {
    ...logged(capacity, sigma),
    pull: (x) => (-rate * Math.expm1(sigma * x)) / sigma - sigma / 2,
    potential: (x) => (rate * (sigma * x - Math.expm1(sigma * x))) / (sigma * sigma) - (sigma * x) / 2,
    ...{ cost, bounds: valley(cost, 0), steepest: 0 },
  };
}

export function sineForm(theta: number): UnitForm {
  return {
    ...{ ...scaled(0, 1), isFixed: true },
    pull: (x) => Math.sin(x - theta),
    potential: (x) => -Math.cos(x - theta),
    cost: (x) => (Math.sin(x - theta) ** 2 + Math.cos(x - theta)) / 2,
    bounds: () => [-1 / 2, 5 / 8],
    steepest: 1,
  };
}

export function hyperbolicForm(theta: number): UnitForm {
  return {
    ...{ ...scaled(0, 1), isFixed: true },
    pull: (x) => (-theta * x) / Math.sqrt(1 + x * x),
    potential: (x) => -theta * Math.sqrt(1 + x * x),
    cost: (x) => (theta * (theta * x * x - 1 / Math.sqrt(1 + x * x))) / (2 * (1 + x * x)),
    bounds: () => [-theta / 2, (theta * theta) / 2],
    steepest: 0,
  };
}

export function tanhForm(centre: number, sigma: number): UnitForm {
  const [lowest, highest] = [-1 / 2, 1 / (2 * sigma * sigma)];
  return {
    ...scaled(centre, sigma),
    pull: (x) => -Math.tanh(sigma * x) / sigma,
    potential: (x) => -(Math.abs(sigma * x) + Math.log1p(Math.exp(-2 * Math.abs(sigma * x)))) / (sigma * sigma),
    cost: (x) => lowest + (highest - lowest) * Math.tanh(sigma * x) ** 2,
    bounds: () => [lowest, highest],
    steepest: 0,
  };
}

export function wrightFisherForm(kappa: number, theta: number): UnitForm {
  const [up, down] = [kappa * theta - 1 / 4, kappa * (1 - theta) - 1 / 4];
  const weights = [up * (up - 0.5), down * (down - 0.5), -((up + down) ** 2)].map((weight) => weight / 2);
  const termBounds = (low: number, high: number): Bounds[] => {
    const [least, most] = [low, high].map((x) => Math.sin(x / 2) ** 2);
    return [
      [1 / most, 1 / least],
      [1 / (1 - least), 1 / (1 - most)],
      [1, 1],
    ];
  };
  const cost = (x: number) => {
    const level = Math.sin(x / 2) ** 2;
    return weights[0] / level + weights[1] / (1 - level) + weights[2];
  };
  const byTerms = (low: number, high: number): Bounds =>
    low === 0 || high === Math.PI ? [-Infinity, Infinity] : weightedBounds(weights, termBounds(low, high));
  return {
    to: (level) => 2 * Math.asin(Math.sqrt(level)),
    from: (x) => Math.sin(x / 2) ** 2,
    isFixed: true,
    domain: [0, Math.PI],
    pull: (x) => up / Math.tan(x / 2) - down * Math.tan(x / 2),
    potential: (x) => 2 * (up * Math.log(Math.sin(x / 2)) + down * Math.log(Math.cos(x / 2))),
    cost,
    bounds: up > 0.5 && down > 0.5 ? valley(cost, 2 * Math.atan((weights[0] / weights[1]) ** 0.25)) : byTerms,
    steepest: 0,
    terms: { weights, bounds: termBounds },
  };
}
