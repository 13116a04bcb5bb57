package ore

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

type zeroRate struct {
	collect.Scope
	curve string
	quote engine.RateQuote
}

// readZero reads a key that ends with currency/curve/day count/end.
func (o *market) readZero(d *datum) {
	r := o.startLine(o.zero, d.line, d.date, d.value, d.parts[0], d.part(3))
	key := r.Key()
	if len(d.parts) == 4 && r.Err == nil && endsAtOnce(r, key.Date) {
		o.Skipped.Add("zero rates that end on their own date", "")
		return
	}
	o.zeroCurrencies[key.Owner] = true
	switch curve, curves := d.part(1), o.Mapping.Curves; {
	case len(d.parts) != 4:
		r.Err = d.partsError()
	case curves != nil && !slices.Contains(curves, curve):
		r.Skip = "zero curve " + curve
	default:
		o.addZero(r, key, curve, d.parts[2])
	}
	o.RecordOutcome(r)
}

func endsAtOnce(r *parse.Record, date engine.Date) bool {
	term := r.Cell(column.Tenor)
	if _, err := r.Tenors(term); err == nil {
		return false
	}
	end, err := r.Dates(term)
	return err == nil && end == date || table.IsZeroTenor(term)
}

// addZero restates a continuously compounded rate in ACT/365F.
func (o *market) addZero(r *parse.Record, key collect.Scope, curve, dayCount string) {
	term := r.Cell(column.Tenor)
	tenor, err := r.Tenors(term)
	if end, notDate := r.Dates(term); err != nil && notDate == nil && end > key.Date && end-key.Date <= math.MaxInt16 {
		tenor, err = engine.Tenor{Days: int16(end - key.Date)}, nil
	}
	if err != nil {
		r.Fail(column.Tenor, err)
		return
	}
	ratio, err := yearsRatio(dayCount, key.Date, key.Date.Add(tenor))
	if err != nil {
		r.Err = cmp.Or(r.Err, fmt.Errorf("the day count %s %w", table.Excerpt(dayCount, 40), err))
	}
	rate, place := r.Value()
	if rate *= ratio; !math.IsNaN(rate) && !kinds.ZeroRate.Spec().Holds(rate) {
		r.Fail(kinds.ZeroRate, errors.New("must be "+kinds.ZeroRate.Spec().Rule))
	}
	if r.Keeps(place) {
		o.zeros = append(o.zeros, zeroRate{key, strings.Clone(curve), engine.RateQuote{Tenor: tenor, Rate: rate, Source: r.Source}})
	}
}

// yearsRatio divides a period's length under a day count by that under ACT/365F.
func yearsRatio(dayCount string, from, to engine.Date) (float64, error) {
	y1, m1, d1 := from.Time().Date()
	y2, m2, d2 := to.Time().Date()
	switch name := table.Fold(dayCount); name {
	case "a365", "a365f", "act365", "act365f", "actual365fixed":
		return 1, nil
	case "a360", "act360", "actual360":
		return 365.0 / 360, nil
	case "a364", "act364", "actual364":
		return 365.0 / 364, nil
	case "actactisma", "actacticma", "actualactualisma", "actualactualicma":
		// With no coupon period, QuantLib takes the nearest whole months, or else a share of the coming year.
		if months := math.Round(12 * from.YearsTo(to)); months > 0 {
			return months / 12 / from.YearsTo(to), nil
		}
		return 365 / float64(from.Add(engine.Tenor{Months: 12})-from), nil
	case "act", "actact", "actactisda", "actualactual", "actualactualisda":
		elapsed := func(d engine.Date, year int) float64 {
			start := engine.NewDate(year, time.January, 1)
			return float64(d-start) / float64(engine.NewDate(year+1, time.January, 1)-start)
		}
		return (float64(y2-y1) + elapsed(to, y2) - elapsed(from, y1)) / from.YearsTo(to), nil
	case "t360", "30360", "30360bondbasis", "30e360", "30e360eurobondbasis":
		if d1 >= 30 || strings.HasPrefix(name, "30e") {
			d2 = min(d2, 30)
		}
		return float64(360*(y2-y1)+30*int(m2-m1)+d2-min(d1, 30)) / 360 / from.YearsTo(to), nil
	}
	return 0, errors.New("is not one of A365, A364, A360, ActAct, ActActISMA, T360, 30E360")
}

// addZeroCurves keeps a currency's curve if it has only one.
func (o *market) addZeroCurves() {
	curves := map[collect.Word]map[string]bool{}
	for _, z := range o.zeros {
		if curves[z.Owner] == nil {
			curves[z.Owner] = map[string]bool{}
		}
		curves[z.Owner][z.curve] = true
	}
	for _, z := range o.zeros {
		if len(curves[z.Owner]) == 1 {
			o.rates.Keep(collect.Key{Scope: z.Scope}, z.quote)
		}
	}
	for _, currency := range slices.Sorted(maps.Keys(curves)) {
		if names := slices.Sorted(maps.Keys(curves[currency])); len(names) > 1 {
			o.Remark("skipped the %s zero rates, as nothing says which of %s is for discounting: under [[files]] set curves = [%s], or another",
				o.Text(currency), table.Excerpts(names, collect.MaxExamples), table.Excerpt(names[0], 40))
		}
	}
}
