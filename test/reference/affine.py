"""Writes affine.json: zero rates for pricing/affine.test.ts, from QuantLib's bond prices and from SciPy's solution of their ODEs.

    python affine.py > affine.json
"""

import json

import numpy as np
import QuantLib as ql
from scipy.integrate import solve_ivp

TENORS = [1 / 52, 0.25, 2, 10, 30, 50]


def quantlib(model, rate):
    return [-np.log(model.discountBond(0, years, rate)) / years for years in TENORS]


def vasicek(rate, reversion, level, sigma):
    law = dict(drift=reversion * level, reversion=reversion, covariance=[[sigma**2]])
    return dict(law=law, factors=[rate], rates=quantlib(ql.Vasicek(rate, reversion, level, sigma), rate))


def cir(rate, reversion, level, sigma):
    law = dict(drift=reversion * level, reversion=reversion, sigma=sigma)
    return dict(law=law, factors=[rate], rates=quantlib(ql.CoxIngersollRoss(rate, level, reversion, sigma), rate))


def solved(law, factors):
    """A bond is worth exp(A - B x), where B' = delta - K'B."""
    count, pace, feedback = len(factors), law.get("secondReversion", 0), law.get("feedback", 0)
    pull = np.array([[law["reversion"], 0, 0], [0, pace, -pace], [0, -pace * feedback, pace]])[:count, :count]
    rate, mean, sd = (law.get("jumps", {}).get(name, 0) for name in ("rate", "mean", "sd"))

    def slopes(_, state):
        b = state[1:]
        a = -(law["drift"] - rate * mean) * b[0] + rate * np.expm1(-mean * b[0] + (sd * b[0]) ** 2 / 2)
        a += b @ np.array(law.get("covariance", [[0]])) @ b / 2
        return [a, *(np.array([1, 1, 0])[:count] - pull.T @ b - law.get("sigma", 0) ** 2 * b**2 / 2)]

    states = solve_ivp(slopes, (0, TENORS[-1]), np.zeros(count + 1), "DOP853", TENORS, rtol=1e-13, atol=1e-16).y
    return dict(law=law, factors=factors, rates=list((np.array(factors) @ states[1:] - states[0]) / TENORS))


ONE = dict(drift=0.003, reversion=0.05, covariance=[[1e-4]])
TWO = dict(ONE, secondReversion=40, covariance=[[1e-4, -9e-5], [-9e-5, 2e-4]])
THREE = dict(ONE, secondReversion=0.6, covariance=[[1e-4, -9e-5, 2e-5], [-9e-5, 2e-4, 3e-5], [2e-5, 3e-5, 5e-4]])

gaussian = {
    "QuantLib's Vasicek": vasicek(0.03, 0.2, 0.05, 0.012),
    "QuantLib's Vasicek, below zero": vasicek(-0.006, 0.03, 0.02, 0.006),
    "QuantLib's Vasicek, fast": vasicek(0.12, 8, 0.07, 0.05),
    "no reversion": solved(dict(ONE, reversion=0), [0.03]),
    "hardly any reversion": solved(dict(ONE, reversion=1e-9), [0.03]),
    "negative reversion": solved(dict(ONE, reversion=-0.02), [0.03]),
    "jumps": solved(dict(ONE, jumps=dict(rate=4, mean=0.004, sd=0.006)), [0.03]),
    "two factors": solved(TWO, [0.04, -0.02]),
    **{f"three factors with a feedback of {each}": solved(dict(THREE, feedback=each), [0.04, -0.02, 0.01]) for each in (-2, 0, 0.5)},
}
square_root = {
    "QuantLib's CIR": cir(0.03, 0.2, 0.05, 0.08),
    "QuantLib's CIR, fast": cir(0.001, 3, 0.04, 0.3),
    "negative reversion": solved(dict(drift=0.002, reversion=-0.05, sigma=0.1), [0.03]),
    "hardly any noise": solved(dict(drift=0.01, reversion=0.2, sigma=1e-6), [0.03]),
}
print(json.dumps(dict(tenors=TENORS, gaussian=gaussian, squareRoot=square_root)))
