"""QuantLib's ISDA bootstrap of eight quotes, as a peer for tests and benchmarks.

    quantlib.py [RUNS]     prints the processor seconds that one bootstrap takes
    quantlib.py RUNS flat  prints the same on a flat discount curve, which is quicker
    quantlib.py survival   prints survival to each contract's maturity, one a line

It exits with status 3 if QuantLib is missing. The market is peerDay in peer_test.go.
"""

import sys
import time

try:
    import QuantLib as ql
except ImportError:
    print("QuantLib is not installed (Debian: quantlib-python)", file=sys.stderr)
    sys.exit(3)

TODAY = ql.Date(14, 6, 2016)
ROLL = ql.Date(20, 6, 2016)  # from which today's standard tenors count
MONTHS = [6, 12, 24, 36, 48, 60, 84, 120]
SPREADS_BP = [45, 58, 79, 102, 126, 148, 177, 198]
RECOVERY = 0.4
ZEROS = {1: 0.006, 2: 0.008, 3: 0.0095, 5: 0.012, 7: 0.0145, 10: 0.017, 30: 0.025}


def discount_curve():
    dates = [TODAY] + [TODAY + ql.Period(years, ql.Years) for years in ZEROS]
    factors = [1.0] + [
        ql.InterestRate(zero, ql.Actual365Fixed(), ql.Continuous, ql.Annual).discountFactor(TODAY, date)
        for zero, date in zip(ZEROS.values(), dates[1:])
    ]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, ql.Actual365Fixed()))


def flat_curve():
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, ZEROS[5], ql.Actual365Fixed()))


def bootstrap(discount):
    helpers = [
        ql.SpreadCdsHelper(
            bp / 1e4, ql.Period(months, ql.Months), 1, ql.WeekendsOnly(), ql.Quarterly, ql.Following,
            ql.DateGeneration.CDS2015, ql.Actual360(), RECOVERY, discount, True, True, ql.Date(),
            ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA)
        for months, bp in zip(MONTHS, SPREADS_BP)
    ]
    curve = ql.PiecewiseFlatHazardRate(TODAY, helpers, ql.Actual365Fixed())
    curve.nodes()  # the curve is lazy
    return curve


def main(argument="50", rates="sloped"):
    ql.Settings.instance().evaluationDate = TODAY
    discount = flat_curve() if rates == "flat" else discount_curve()
    curve = bootstrap(discount)  # also warms up the timing
    if argument == "survival":
        for months in MONTHS:
            maturity = ROLL + ql.Period(months, ql.Months)
            print(curve.survivalProbability(maturity))
        return
    runs = int(argument)
    start = time.process_time()
    for _ in range(runs):
        bootstrap(discount)
    print((time.process_time() - start) / runs)


main(*sys.argv[1:])
