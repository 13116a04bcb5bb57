"""QuantLib's value and CS01 of bought protection, on the quotes and zero rates in a folder. Tenors roll quarterly, as before 2016.

    hedge_quantlib.py FOLDER NAME MATURITY COUPON_BP NOTIONAL DATE...

It prints a line for each date, and exits with status 3 if QuantLib is missing.
"""

import csv
import sys

try:
    import QuantLib as ql
except ImportError:
    sys.exit(3)

folder, name, maturity, coupon_bp, notional, *dates = sys.argv[1:]
quotes = [row for row in csv.DictReader(open(folder + "/cds.csv")) if row["name"] == name]
rates = list(csv.DictReader(open(folder + "/rates.csv")))
ACT_365 = ql.Actual365Fixed()


def discount_curve(date, today):
    rows = [row for row in rates if row["date"] == date]
    ends = [today + ql.Period(row["tenor"]) for row in rows]
    factors = [ql.InterestRate(float(row["zero_rate"]), ACT_365, ql.Continuous, ql.Annual).discountFactor(today, end) for row, end in zip(rows, ends)]
    curve = ql.DiscountCurve([today] + ends, [1.0] + factors, ACT_365)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def swap(today, end, coupon, size, with_rebate):
    schedule = ql.Schedule(today + 1, end, ql.Period(ql.Quarterly), ql.WeekendsOnly(), ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False)
    return ql.CreditDefaultSwap(
        ql.Protection.Buyer, size, coupon, schedule, ql.Following, ql.Actual360(),
        True, True, today + 1, ql.FaceValueClaim(), ql.Actual360(True), with_rebate, today)


def value(date, shift_bp):
    """QuantLib's own bootstrap puts its nodes after the maturities, where the ISDA model has them on those days."""
    today = ql.DateParser.parseISO(date)
    ql.Settings.instance().evaluationDate = today
    discount, rows = discount_curve(date, today), [row for row in quotes if row["date"] == date]
    nodes, intensities = [today], [0.0]

    def npv(contract, intensities):
        curve = ql.HazardRateCurve(nodes, intensities, ACT_365)
        curve.enableExtrapolation()
        contract.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(curve), float(rows[0]["recovery"]), discount))
        return contract.NPV()

    for row in rows:
        end = today + ql.Period(row["tenor"])
        while end.dayOfMonth() != 20 or end.month() % 3 or end == today + ql.Period(row["tenor"]):
            end += 1
        nodes.append(end)
        quoted = swap(today, nodes[-1], (float(row["spread_bp"]) + shift_bp) / 1e4, 1.0, True)
        intensities.append(ql.Brent().solve(lambda x: npv(quoted, intensities + [x]), 1e-12, 0.02, 1e-9, 5.0))
    return npv(swap(today, ql.DateParser.parseISO(maturity), float(coupon_bp) / 1e4, float(notional), False), intensities)


for date in dates:
    print(value(date, 0), value(date, 1) - value(date, 0))
