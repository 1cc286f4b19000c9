"""Writes derivatives.json: QuantLib's prices and sensitivities of European options and of bonds.

    pip install QuantLib==1.44 && python derivatives.py && npm run format
"""

import itertools
import json
from pathlib import Path

import QuantLib as ql

CALENDAR = ql.NullCalendar()
# Whole months are whole twelfths of a year in this count, so a curve's nodes lie at its tenors.
MONTHS = ql.Thirty360(ql.Thirty360.BondBasis)
CURVE_DATE = ql.Date(15, 1, 2020)


def option(right, strike, days, volatility, rate, dividend_yield):
    """On an underlying at 100. A yield of None is a future."""
    ql.Settings.instance().evaluationDate = today = CURVE_DATE
    count = ql.Actual365Fixed()
    flat = lambda level: ql.YieldTermStructureHandle(ql.FlatForward(today, level, count))
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, CALENDAR, volatility, count))
    if dividend_yield is None:
        process = ql.BlackProcess(spot, flat(rate), surface)
    else:
        process = ql.BlackScholesMertonProcess(spot, flat(dividend_yield), flat(rate), surface)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if right == 'call' else ql.Option.Put, strike)
    own = ql.VanillaOption(payoff, ql.EuropeanExercise(today + days))
    own.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    # A future's price stays as it is when the rate moves.
    rho = own.rho() + (own.dividendRho() if dividend_yield is None else 0)
    return dict(right=right, strike=strike, days=days, volatility=volatility, rate=rate, dividendYield=dividend_yield,
                price=own.NPV(), delta=own.delta(), gamma=own.gamma(), vega=own.vega(), theta=own.theta(), rho=rho)


def schedule(start, end, frequency, at_month_end=False):
    return ql.Schedule(start, end, ql.Period(12 // frequency, ql.Months), CALENDAR, ql.Unadjusted, ql.Unadjusted,
                       ql.DateGeneration.Backward, at_month_end)


def discount_curve(curve, shift):
    ql.Settings.instance().evaluationDate = CURVE_DATE
    months, frequency = curve['months'], curve['frequency']
    yields = [each / 100 + shift for each in curve['percent']]
    after = lambda count: CURVE_DATE + ql.Period(count, ql.Months)
    if curve['kind'] == 'zero':
        if frequency:
            yields = [ql.InterestRate(each, MONTHS, ql.Compounded, frequency)
                      .equivalentRate(ql.Continuous, ql.NoFrequency, 1).rate() for each in yields]
        dates = [CURVE_DATE, *map(after, months), after(720)]
        return ql.ZeroCurve(dates, [yields[0], *yields, yields[-1]], MONTHS)
    step, line = 12 // frequency, ql.LinearInterpolation(months, yields)
    helpers = [ql.DepositRateHelper(each, ql.Period(count, ql.Months), 0, CALENDAR, ql.Unadjusted, False, MONTHS)
               for count, each in zip(months, yields) if count < step]
    for count in range(step, 481, step):
        coupon = line(min(max(count, months[0]), months[-1]))
        helpers.append(ql.FixedRateBondHelper(ql.QuoteHandle(ql.SimpleQuote(100)), 0, 100,
                                              schedule(CURVE_DATE, after(count), frequency), [coupon], MONTHS))
    built = ql.PiecewiseLogLinearDiscount(CURVE_DATE, helpers, MONTHS, ql.IterativeBootstrap(1e-15))
    dates, discounts = zip(*built.nodes())
    return ql.DiscountCurve(dates, discounts, MONTHS)


def bond(name, curve, date, coupon, frequency, maturity):
    """For a face of 100. On a flat curve the price is QuantLib's from a yield, which needs no curve."""
    today, end = ql.DateParser.parseISO(date), ql.DateParser.parseISO(maturity)
    dates = schedule(end - ql.Period(45, ql.Years), end, frequency, ql.Date.isEndOfMonth(end))
    count = ql.ActualActual(ql.ActualActual.ISMA, dates)
    own = ql.FixedRateBond(0, 100, dates, [coupon], count, ql.Unadjusted)

    def worth(shift=0, day=today):
        paid = sum(flow.amount() for flow in own.cashflows() if today < flow.date() <= day)
        if name == 'flat':
            rate = ql.InterestRate(curve['percent'][0] / 100 + shift, count, ql.Compounded, curve['frequency'])
            return paid + ql.CashFlows.npv(own.cashflows(), rate, False, day, day)
        discounts = discount_curve(curve, shift)
        return paid + sum(flow.amount() * discounts.discount(count.yearFraction(day, flow.date()))
                          for flow in own.cashflows() if flow.date() > day)

    accrued = ql.CashFlows.accruedAmount(own.cashflows(), False, today)
    return dict(curve=name, date=date, coupon=coupon, frequency=frequency, maturity=maturity, price=worth() - accrued,
                accrued=accrued, dv01=(worth(-1e-4) - worth(1e-4)) / 2, theta=worth(day=today + 1) - worth())


TENORS = [1, 3, 6, 12, 24, 60, 120, 360]
CURVES = {
    'rising': dict(kind='par', frequency=2, months=TENORS, percent=[0.9, 1.1, 1.4, 1.9, 2.5, 3.2, 3.7, 4.1]),
    'inverted': dict(kind='par', frequency=2, months=TENORS, percent=[5.5, 5.45, 5.3, 4.9, 4.4, 4.0, 3.95, 4.15]),
    'negative': dict(kind='par', frequency=1, months=[3, 24, 60, 120], percent=[-0.7, -0.65, -0.5, -0.2]),
    'continuous': dict(kind='zero', frequency=None, months=[6, 24, 120, 240], percent=[-0.3, 0.4, 1.8, 2.3]),
    'annual': dict(kind='zero', frequency=1, months=[12, 60, 360], percent=[7, 8.5, 9]),
    'flat': dict(kind='par', frequency=2, months=[24, 120], percent=[4.25, 4.25]),
}
BONDS = [('2024-03-07', 0.04, 2, '2034-08-15'), ('2024-08-14', 0.0625, 2, '2024-11-15'), ('2024-02-15', 0, 2, '2031-02-15'),
         ('2024-02-28', 0.015, 2, '2055-08-31'), ('2023-12-30', 0.03, 1, '2027-04-30'), ('2024-05-30', 0.05, 4, '2029-11-30')]
OPTIONS = itertools.product(['call', 'put'], [(100, 1, 0.2), (80, 30, 0.35), (112, 91, 0.12), (150, 1095, 0.9)],
                            [(0, 0), (0.05, 0.02), (-0.01, 0.03), (0.04, None)])

rows = lambda items: ',\n'.join(f'    {json.dumps(each)}' for each in items)
options = [option(right, *terms, *rates) for right, terms, rates in OPTIONS]
bonds = [bond(name, curve, *terms) for name, curve in CURVES.items() for terms in BONDS]
curves = ',\n'.join(f'    "{name}": {json.dumps(curve)}' for name, curve in CURVES.items())
Path(__file__).with_suffix('.json').write_text(
    f'{{\n  "quantlib": "{ql.__version__}",\n  "options": [\n{rows(options)}\n  ],\n'
    f'  "curves": {{\n{curves}\n  }},\n  "bonds": [\n{rows(bonds)}\n  ]\n}}\n')
