"""Writes heston.json: QuantLib's prices of European options under Heston's model and Bates's, for pricing/heston.test.ts.

    python heston.py > heston.json

The engines give no sensitivities, so those are central differences, with the steps that the file states.
"""

import json
import math

import QuantLib as ql

SPOT, RATE, YIELD = 100.0, 0.03, 0.01
TODAY = ql.Date(15, 1, 2024)
NO_JUMPS = dict(jumpRate=0, jumpMean=0, jumpSd=0)
MODELS = {
    "mild": dict(variance=0.04, kappa=1.5, longVariance=0.05, sigma=0.3, rho=-0.6, **NO_JUMPS),
    "an index": dict(variance=0.012, kappa=3, longVariance=0.04, sigma=1.0, rho=-0.8, **NO_JUMPS),
    "a commodity": dict(variance=0.2, kappa=0.3, longVariance=0.1, sigma=0.9, rho=0.5, **NO_JUMPS),
    "rare crashes": dict(variance=0.015, kappa=2, longVariance=0.03, sigma=0.5, rho=-0.7, jumpRate=0.2, jumpMean=-0.15, jumpSd=0.12),
    "frequent jumps": dict(variance=0.09, kappa=4, longVariance=0.06, sigma=0.6, rho=-0.2, jumpRate=12, jumpMean=0.01, jumpSd=0.04),
}
DAYS = [2, 30, 365, 3650]
# In standard deviations, at the variance of today.
DISTANCES = [-3, -1, 0, 1.5]
# Of the standard deviation of the price at expiry, and of the variance.
STEP = 0.01


def price(model, days, strike, spot, variance):
    ql.Settings.instance().evaluationDate = TODAY
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(TODAY, each, ql.Actual365Fixed())) for each in (RATE, YIELD)]
    shared = [*curves, ql.QuoteHandle(ql.SimpleQuote(spot)), variance]
    shared += [model[name] for name in ("kappa", "longVariance", "sigma", "rho")]
    if model["jumpRate"]:
        process = ql.BatesProcess(*shared, model["jumpRate"], model["jumpMean"], model["jumpSd"])
        engine = ql.BatesEngine(ql.BatesModel(process), 1e-12, 10_000_000)
    else:
        engine = ql.AnalyticHestonEngine(ql.HestonModel(ql.HestonProcess(*shared)), 1e-12, 10_000_000)
    right = ql.Option.Call if strike >= SPOT else ql.Option.Put
    option = ql.VanillaOption(ql.PlainVanillaPayoff(right, strike), ql.EuropeanExercise(TODAY + days))
    option.setPricingEngine(engine)
    return option.NPV()


def row(model, days, distance):
    variance = model["variance"]
    sd = math.sqrt(variance * days / 365)
    strike = round(SPOT * math.exp(distance * sd), 2)
    ds, dv = STEP * sd * SPOT, STEP * variance
    down, mid, up = (price(model, days, strike, SPOT + side * ds, variance) for side in (-1, 0, 1))
    lower, higher = (price(model, days, strike, SPOT, variance + side * dv) for side in (-1, 1))
    figures = [mid, (up - down) / (2 * ds), (up - 2 * mid + down) / ds**2, (higher - lower) / (2 * dv)]
    return [days, strike, *(float(f"{each:.9g}") for each in figures)]


cases = {
    name: dict(model=model, rows=[row(model, days, distance) for days in DAYS for distance in DISTANCES])
    for name, model in MODELS.items()
}
columns = ["days", "strike", "price", "delta", "gamma", "slope by the variance"]
print(json.dumps(dict(quantLib=ql.__version__, spot=SPOT, rate=RATE, dividendYield=YIELD, step=STEP, columns=columns, cases=cases)))
