package parse

import (
	"errors"
	"fmt"
	"strings"

	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/table"
)

// conventions are the ways of writing that only a whole file can show. A first
// reading gathers the evidence, and is repeated if it went against it.
type conventions struct {
	order   *table.Dates
	Numbers table.Numbers
	spreads spreadUnits
	origin  *table.Origin

	rateUnits    [table.BasisPoints + 1]bool
	unitlessRate string // a rate that nothing gives the unit of
	american     bool   // the layout puts the month first by definition
	otherMarks   bool   // the separator leaves room for decimal commas
	vendor       bool   // some table is not in creditd's own layout
	encoding     string // unless UTF-8
	guessedName  string // a name that was read as Windows-1252
	doubtfulName string // one such name that is unlikely to be Windows-1252

	Tickers sharedTickers
	refusal error // a dialect's verdict on its rows

	// Some programs end every row but the header with a separator.
	exactRows, paddedRows int
	padded                bool
}

// NewConventions starts from what the mapping says.
func NewConventions(s table.Source, m *mapping.Mapping) *conventions {
	v := &conventions{order: &table.Dates{Order: table.Order(m.DateOrder), From1904: s.From1904}, origin: s.Origin}
	v.Numbers.Workbook = s.Format != table.Text
	if m.DecimalMark != "" {
		v.Numbers.Mark = m.DecimalMark[0]
	}
	return v
}

// Decide draws conclusions from a reading, and reports whether the source must be read again.
// Each question is decided once, and only after those that it depends on.
func (v *conventions) Decide() (again bool, err error) {
	defer func() {
		if again {
			v.spreads = spreadUnits{unit: v.spreads.unit, decided: v.spreads.decided}
			v.refusal = nil
		}
	}()
	if !v.padded && v.exactRows == 0 && v.paddedRows > 1 {
		v.padded = true
		return true, nil
	}
	if v.doubtfulName != "" {
		return false, &table.Ambiguity{
			Cause: fmt.Sprintf("the name %s is not in UTF-8, and does not look like Windows-1252", table.Excerpt(v.doubtfulName, 40)),
			Fix:   `set its code page, such as encoding = "windows-1250"`,
		}
	}
	dates, dateErr := v.order.Decide(v.american)
	numbers, numberErr := v.Numbers.Decide(!v.otherMarks)
	switch {
	case dateErr != nil:
		return false, dateErr
	case numberErr != nil:
		return false, numberErr
	case dates || numbers || v.Tickers.decide():
		return true, nil
	case v.refusal != nil:
		return false, v.refusal
	case v.unitlessRate != "":
		return false, &table.Ambiguity{
			Cause: fmt.Sprintf("nothing says whether rates such as %s are decimals or percent", table.Excerpt(v.unitlessRate, 40)),
			Fix:   `set units = "decimal" or "percent"`,
		}
	}
	return v.spreads.decide()
}

// Taken says what was decided, leaving out the ways of creditd's own layout unless
// the file is in another.
func (v *conventions) Taken() []string {
	own := !v.vendor
	var list []string
	for u := table.Decimal; u <= table.BasisPoints; u++ {
		if v.spreads.stated[u] > 0 && (!own || u != table.BasisPoints) {
			list = append(list, "spreads in "+u.String())
		}
		if v.rateUnits[u] && (!own || u == table.BasisPoints) {
			list = append(list, "rates in "+u.String())
		}
	}
	if v.spreads.bare > 0 && v.spreads.unit != table.Unstated {
		list = append(list, fmt.Sprintf("spreads in %s, judged by their size", v.spreads.unit))
	}
	if dates := v.order.Taken(); dates != "" {
		list = append(list, dates)
	} else if !own {
		list = append(list, "dates year first")
	}
	if v.origin != nil && v.origin.DatedInUTC {
		list = append(list, "timestamps by their date in UTC, as the file names no time zone")
	}
	if v.Numbers.Mark == ',' {
		list = append(list, "decimal commas")
	}
	if v.encoding != "" {
		list = append(list, "text in "+v.encoding)
	}
	if v.guessedName != "" {
		list = append(list, fmt.Sprintf("names such as %s in Windows-1252 (set encoding if that is wrong)", table.Excerpt(v.guessedName, 40)))
	}
	return list
}

// The sizes that tell the unit of bare spreads. Between them a file could as well
// be in percent, or hold distressed names in decimals or the safest in basis points.
const (
	decimalMedian = 0.03 // in percent, most spreads would be under 3 bp
	decimalMax    = 0.1  // or all under 10 bp
	bpMedian      = 10   // in percent, most would be over 1,000 bp
	bpMin         = 0.2  // no spread in basis points is smaller
	decimalLimit  = 5    // and none in decimals larger
)

// spreadUnits judges the unit of spreads that state none.
type spreadUnits struct {
	unit    table.Unit // Unstated until decided
	decided bool
	stated  [table.BasisPoints + 1]int

	bare                                     int
	tiny, notSmall, belowBP, overDecimal, bp int // counts by the sizes above
	least, most                              float64
}

func (s *spreadUnits) unitOf(n table.Number) (table.Unit, error) {
	if n.Unit != table.Unstated {
		s.stated[n.Unit]++
		return n.Unit, nil
	}
	x, err := n.In(table.Unstated)
	if err != nil {
		return 0, err
	}
	if x <= 0 { // bad in any unit
		return table.BasisPoints, nil
	}
	if s.bare++; s.bare == 1 {
		s.least = x
	}
	s.least, s.most = min(s.least, x), max(s.most, x)
	count(&s.tiny, x < decimalMedian)
	count(&s.notSmall, x >= decimalMax)
	count(&s.belowBP, x < bpMin)
	count(&s.overDecimal, x > decimalLimit)
	count(&s.bp, x >= bpMedian)
	switch {
	case s.unit == table.Decimal && x <= decimalLimit:
		return table.Decimal, nil
	case s.unit == table.Decimal || s.unit == table.BasisPoints && x < bpMin:
		return 0, fmt.Errorf("is out of scale with the file's other spreads, which are in %s", s.unit)
	case s.decided && s.unit == table.Unstated:
		return 0, errors.New("has no unit, though the file's other spreads have")
	}
	return table.BasisPoints, nil
}

func count(n *int, condition bool) {
	if condition {
		*n++
	}
}

func (s *spreadUnits) decide() (again bool, err error) {
	if s.decided || s.bare == 0 {
		return false, nil
	}
	s.decided = true
	stated := s.stated[table.Percent] + s.stated[table.BasisPoints]
	stray := s.bare / 50 // more than this many cells out of scale are a second unit
	switch {
	case stated > s.bare:
		return true, nil
	case stated == 0 && (2*s.tiny > s.bare || s.notSmall == 0) && s.overDecimal <= stray:
		s.unit = table.Decimal
		return true, nil
	case s.stated[table.Percent] == 0 && 2*s.bp >= s.bare && s.belowBP <= stray:
		s.unit = table.BasisPoints
		return s.belowBP > 0, nil
	}
	cause := "nothing says whether spreads from %g to %g are basis points, percent or decimals"
	fix := `set units = "bp", "percent" or "decimal"`
	if s.belowBP > 0 && s.bp > 0 {
		cause, fix = "spreads from %g to %g seem to mix decimals and basis points", "split the file, or "+fix
	}
	return false, &table.Ambiguity{Cause: fmt.Sprintf(cause, s.least, s.most), Fix: fix}
}

// maxTickers is several times all that CRSP has known.
const maxTickers = 200_000

// sharedTickers finds the tickers of more than one security: share classes, or firms of different times.
type sharedTickers struct {
	owners  map[string]string // "" for several
	changed bool              // since the rows were last read
}

// See reports whether a ticker is known to have another owner too.
func (s *sharedTickers) See(ticker, owner string) (shared bool, err error) {
	first, known := s.owners[ticker]
	switch {
	case !known && len(s.owners) == maxTickers:
		return false, fmt.Errorf("more than the limit of %d tickers; split the file", maxTickers)
	case !known:
		if s.owners == nil {
			s.owners = map[string]string{}
		}
		s.owners[strings.Clone(ticker)] = strings.Clone(owner)
	case first != "" && first != owner:
		s.owners[strings.Clone(ticker)], s.changed = "", true
	}
	return known && first != owner, nil
}

// decide reports whether rows were read under a ticker that then proved to be shared.
func (s *sharedTickers) decide() (again bool) {
	again, s.changed = s.changed, false
	return again
}
