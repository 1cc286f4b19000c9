"""Writes backtest.json: what SciPy and statsmodels make of the series that risk/backtest/backtest.test.ts builds.

    python backtest.py > backtest.json
"""

import json

import numpy as np
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg

CASES = {
    "nearly right": dict(count=2000, level=0.95, stretch=1.0, swing=0.4),
    "too low and too slow": dict(count=750, level=0.99, stretch=0.85, swing=0.1),
    "no breaches": dict(count=250, level=0.99, stretch=3.0, swing=0.5),
    "a constant VaR": dict(count=500, level=0.975, stretch=1.0, swing=0.0),
    "a million observations": dict(count=1_000_000, level=0.99, stretch=1.0, swing=0.495),
}


def uniforms(count, state=12345):
    for _ in range(count):
        state = state * 48271 % 2147483647
        yield state / 2147483647


def chi_squared(statistic, degrees):
    return dict(statistic=statistic, p=stats.chi2.sf(statistic, degrees))


def ljung_box(values):
    return chi_squared(acorr_ljungbox(values, lags=[10]).lb_stat.iloc[0], 10)


def backtest(count, level, stretch, swing):
    tail, wave = 1 - level, np.sin(np.arange(count) / 20)
    returns = 0.01 * (1 + 0.5 * wave) * stats.norm.ppf(list(uniforms(count)))
    sd = stretch * 0.01 * (1 + swing * wave)
    var, es = sd * stats.norm.ppf(level), sd * stats.norm.pdf(stats.norm.ppf(level)) / tail
    hits, z = (returns < -var).astype(int), returns / sd

    k = hits.sum()
    kupiec = 2 * (stats.binom.logpmf(k, count, k / count) - stats.binom.logpmf(k, count, tail))
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    independence = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic

    lagged = [hits[4 - lag : count - lag] - tail for lag in range(1, 5)]
    regressors = np.column_stack([np.ones(count - 4), *lagged, var[4:]])
    fitted = sm.OLS(hits[4:] - tail, regressors).fit().fittedvalues

    def loss(quantile):
        return (returns - quantile) * (tail - (returns < quantile))

    baseline = loss(-0.011 * stats.norm.ppf(level))
    hac = dict(cov_type="HAC", cov_kwds=dict(maxlags=10, use_correction=False))
    difference = sm.OLS(loss(-var) - baseline, np.ones(count)).fit(**hac)
    return dict(
        breaches=int(k),
        tests=dict(
            kupiec=chi_squared(kupiec, 1),
            independence=chi_squared(independence, 1),
            conditionalCoverage=chi_squared(kupiec + independence, 2),
            dynamicQuantile=chi_squared(fitted @ fitted / (tail * level), np.linalg.matrix_rank(regressors)),
            acerbiSzekely=dict(statistic=1 + np.mean(returns * hits / (tail * es))),
            berkowitz=chi_squared(2 * (AutoReg(z, 1).fit().llf - stats.norm.logpdf(z[1:]).sum()), 3),
            jarqueBera=chi_squared(stats.jarque_bera(z).statistic, 2),
            ljungBox=ljung_box(z),
            ljungBoxSquares=ljung_box(z**2),
        ),
        quantileLoss=loss(-var).mean(),
        baselines=[
            dict(
                quantileLoss=baseline.mean(),
                dieboldMariano=dict(statistic=difference.tvalues[0], p=difference.pvalues[0]),
            )
        ],
    )


def shortfall_null(law, count=250, tail=0.025):
    """Acerbi and Szekely's own method: the 5% and 1% points of Z2, simulated from a correct forecast."""
    var = -law.ppf(tail)
    es = -law.expect(ub=-var, conditional=True)
    random = np.random.default_rng(1)
    breaches = random.binomial(count, tail, 1_000_000)
    losses = -law.ppf(tail * random.random(breaches.sum()))
    totals = np.bincount(np.repeat(np.arange(len(breaches)), breaches), losses, len(breaches))
    points = np.quantile(1 - totals / (count * tail * es), [0.05, 0.01])
    return dict(var=var, es=es, points={"0.05": points[0], "0.01": points[1]})


results = dict(
    series=[dict(name=name, **case, expected=backtest(**case)) for name, case in CASES.items()],
    shortfall=[dict(name=name, **shortfall_null(law)) for name, law in [("normal", stats.norm()), ("t5", stats.t(5))]],
)
print(json.dumps(results, indent=2))
