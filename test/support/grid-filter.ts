// The exact filter and smoother by quadrature on a grid of log variances. It shares no code with the product, and
// reaches the model by another route: the joint normal density of the return and the next log variance.

const normal = (x, variance) => Math.exp((-x * x) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

/** By Simpson's rule on the density. */
function normalCdf(z) {
  const panels = 60;
  const width = Math.max(-8, Math.min(8, z)) / panels;
  let sum = 0;
  for (let i = 0; i <= panels; i++) sum += (i === 0 || i === panels ? 1 : i % 2 ? 4 : 2) * normal(i * width, 1);
  return 0.5 + (sum * width) / 3;
}

export function gridFilter(parameters, returns, lag, size = 120) {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const spread = sigma / Math.sqrt(1 - (1 - kappa) ** 2);
  const width = (11 * spread) / size;
  const grid = Array.from({ length: size }, (_, i) => theta + (i - size / 2) * width);
  const sds = grid.map((h) => Math.exp(h / 2));
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
  const branches = (sd) => [
    { chance: 1 - jumpRate, centre: mu, variance: sd * sd },
    { chance: jumpRate, centre: mu + jumpMean, variance: sd * sd + jumpSd * jumpSd },
  ];

  /** Row i, column j: the density of the return, and of moving from h[i] to h[j], on one branch. */
  function kernel(value, branch) {
    return grid.map((h, i) => {
      const { chance, centre, variance } = branches(sds[i])[branch];
      const covariance = sds[i] * sigma * rho;
      const determinant = variance * sigma * sigma - covariance * covariance;
      const [x, scale] = [value - centre, (width * chance) / (2 * Math.PI * Math.sqrt(determinant))];
      return grid.map((next) => {
        const y = next - h - kappa * (theta - h);
        return (
          scale * Math.exp(-(x * x * sigma * sigma - 2 * x * y * covariance + y * y * variance) / (2 * determinant))
        );
      });
    });
  }

  const start = grid.map((h) => width * normal(h - theta, spread * spread));
  let prior = start;
  const periods = returns.map((value) => {
    const jump = kernel(value, 1);
    const whole = kernel(value, 0).map((row, i) => row.map((calm, j) => calm + jump[i][j]));
    const terms = sds.map((sd) => branches(sd).map((b) => b.chance * normal(value - b.centre, b.variance)));
    const posterior = prior.map((p, i) => p * (terms[i][0] + terms[i][1]));
    const density = posterior.reduce((a, b) => a + b);
    const before = prior;
    const period = {
      prior,
      whole,
      jump,
      logLikelihood: Math.log(density),
      volatility: dot(posterior, sds) / density,
      /** The probability that the volatility is below `sd`. Each grid point stands for a cell around it. */
      volatilityCdf: (sd) =>
        dot(
          posterior,
          grid.map((h) => Math.max(0, Math.min(1, (2 * Math.log(sd) - h) / width + 0.5))),
        ) / density,
      jumpProbability:
        dot(
          prior,
          terms.map(([, jumped]) => jumped),
        ) / density,
      cdf: (x) =>
        dot(
          before,
          sds.map((sd) =>
            branches(sd).reduce((sum, b) => sum + b.chance * normalCdf((x - b.centre) / Math.sqrt(b.variance)), 0),
          ),
        ),
    };
    prior = grid.map((_, j) => before.reduce((sum, p, i) => sum + p * whole[i][j], 0) / density);
    return period;
  });

  const smoothed = periods.slice(0, periods.length - lag).map((period, t) => {
    let future = grid.map(() => 1);
    for (let k = t + lag; k > t; k--) future = periods[k].whole.map((row) => dot(row, future));
    const posterior = period.prior.map((p, i) => p * dot(period.whole[i], future));
    const total = posterior.reduce((a, b) => a + b);
    const jumped = dot(
      period.prior,
      period.jump.map((row) => dot(row, future)),
    );
    return { volatility: dot(posterior, sds) / total, jumpProbability: jumped / total };
  });
  return { periods, smoothed };
}
