package query

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
	"creditd/engine"
)

// Parameter is the one parser and description of a query parameter.
type Parameter struct {
	Meaning string
	Kind    table.Kind
	Choices []string // nil unless it is one of a few words
	parse   func(r *Request, s string) error
}

// mostTenors is every month for thirty years.
const mostTenors = 360

var Parameters = map[string]Parameter{
	"from": dateParameter("The first date", func(r *Request) *engine.Date { return &r.from }),
	"to":   dateParameter("The last date", func(r *Request) *engine.Date { return &r.to }),
	"date": dateParameter("The date; by default the newest", func(r *Request) *engine.Date { return &r.Date }),

	"by":    {"What netting sets are summed by; by default name", table.KindText, groupings, func(r *Request, s string) error { return choose(&r.By, s, groupings) }},
	"since": optionalDateParameter("The day from which moves are measured; by default the book's day before", func(r *Request) **engine.Date { return &r.since }),

	"report_currency": {"The currency that amounts are given in, at each day's rate; by default each stays in its own", table.KindText, nil, (*Request).parseReportCurrency},

	"spread_factor":   numberParameter("A shock that multiplies every spread", 0.01, 100, func(r *Request) **float64 { return &r.shock.spreadFactor }),
	"spread_shift_bp": numberParameter("A shock that adds basis points to every spread", -10000, 10000, func(r *Request) **float64 { return &r.shock.spreadShiftBP }),
	"stock_factor":    numberParameter("A shock that multiplies every stock's price", 0.01, 10, func(r *Request) **float64 { return &r.shock.stockFactor }),
	"recovery":        numberParameter("A shock that fixes every recovery, and holds the quotes", 0, 0.99, func(r *Request) **float64 { return &r.shock.recovery }),
	"replay_from":     optionalDateParameter("The first day of a period whose moves in spreads are a shock", func(r *Request) **engine.Date { return &r.shock.replayFrom }),
	"replay_to":       optionalDateParameter("The last day of that period", func(r *Request) **engine.Date { return &r.shock.replayTo }),
	"shock_sector":    {"Limits the shock to the names of a sector", table.KindText, nil, func(r *Request, s string) error { r.shock.only.Sector = s; return nil }},
	"shock_region":    {"Limits the shock to the names of a region", table.KindText, nil, func(r *Request, s string) error { r.shock.only.Region = s; return nil }},
	"shock_rating":    {"Limits the shock to a rating, such as BB+, or to a letter with its notches, such as BB", table.KindText, nil, (*Request).parseShockRating},

	"name":        {"One name; by default all", table.KindText, nil, func(r *Request, s string) error { r.Name = s; return nil }},
	"netting_set": {"One netting set; by default all", table.KindText, nil, func(r *Request, s string) error { r.nettingSet = s; return nil }},
	"rule":        {"One alert rule; by default all", table.KindText, nil, (*Request).parseRule},
	"state":       {"The changes to one state, or the firings that are still open", table.KindText, states, (*Request).parseState},
	"model":       {"One model, several with commas between, or all", table.KindText, nil, (*Request).parseModels},
	"tier":        {"One tier; by default both", table.KindText, tierNames, (*Request).parseTier},
	"tenors":      {"Tenors within the stored range, such as 1Y,18M,5Y", table.KindText, nil, (*Request).parseTenors},
	"format":      {"The format of the answer; by default json", table.KindText, nil, (*Request).parseFormat},
	"as_known_at": {"Gives the answer that would have been given at this instant", table.KindInstant, nil, (*Request).parseKnownAt},
	"limit":       {"The most rows in a page; by default the whole table is sent", table.KindInteger, nil, (*Request).parseLimit},
	"cursor":      {"The start of a page, as the page before gave it in its next address", table.KindText, nil, (*Request).parseCursor},
}

func dateParameter(meaning string, place func(*Request) *engine.Date) Parameter {
	return Parameter{meaning + dateForms, table.KindText, nil, func(r *Request, s string) (err error) {
		*place(r), err = parseDate(s)
		return err
	}}
}

func (r *Request) parseModels(s string) error {
	known := r.Options.Models
	if s == "all" {
		r.Models, r.ModelChoice = slices.Sorted(slices.Values(known)), AllModels
		return nil
	}
	r.Models, r.ModelChoice = nil, ListedModels
	for model := range strings.SplitSeq(s, ",") {
		model = strings.TrimSpace(model)
		if err := problem.CheckOneOf(model, known); err != nil {
			return fmt.Errorf("%w; give one, several with commas between, or all", err)
		}
		r.Models = append(r.Models, model)
	}
	slices.Sort(r.Models)
	r.Models = slices.Compact(r.Models)
	return nil
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

func (r *Request) parseReportCurrency(s string) error {
	if r.ReportCurrency = strings.ToUpper(s); !currencyCode.MatchString(r.ReportCurrency) {
		return fmt.Errorf("%q is not three letters, such as USD", s)
	}
	return nil
}

var tierNames = []string{engine.Senior.String(), engine.Subordinated.String()}

func (r *Request) parseTier(s string) error {
	r.Tiers = slices.DeleteFunc(r.Tiers, func(t engine.Tier) bool { return t.String() != s })
	return problem.CheckOneOf(s, tierNames)
}

func (r *Request) parseTenors(s string) error {
	if n := strings.Count(s, ",") + 1; n > mostTenors {
		return fmt.Errorf("%d are too many; ask for at most %d at a time", n, mostTenors)
	}
	for word := range strings.SplitSeq(s, ",") {
		tenor, err := engine.ParseTenor(strings.TrimSpace(word))
		if err != nil {
			return err
		}
		r.tenors = append(r.tenors, tenor)
	}
	slices.SortFunc(r.tenors, engine.Tenor.Compare)
	r.tenors = slices.Compact(r.tenors)
	return nil
}

func (r *Request) parseFormat(s string) error { return choose(&r.Format, s, r.View.Formats()) }
func (r *Request) parseState(s string) error  { return choose(&r.state, s, states) }
func (r *Request) parseRule(s string) error   { return choose(&r.rule, s, r.Options.Rules) }

func choose[Word ~string](place *Word, s string, choices []string) error {
	*place = Word(s)
	return problem.CheckOneOf(s, choices)
}

func (r *Request) parseKnownAt(s string) (err error) {
	if r.KnownAt, err = parseInstant(s); err != nil {
		return fmt.Errorf("%q is not an RFC 3339 time such as 2025-03-31T18:00:00Z", s)
	}
	if r.KnownAt.IsZero() { // which the store would take for now
		r.KnownAt = time.Unix(0, 0)
	}
	return nil
}
