package pages

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strings"
	"time"

	"creditd/api/internal/chart"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/engine"
	"creditd/internal/rating"
	"creditd/storage"
)

type namePage struct {
	layout
	Name storage.Name

	// What was asked for.
	Model, Range   string
	Tier           engine.Tier
	Tenor          engine.Tenor
	Models, Ranges []string
	Tenors         []engine.Tenor

	// Each result is nil if there is none.
	Latest     *storage.Calibration // the model's, on or before the date, whatever its status
	Fit        *storage.Calibration // the latest with the tier's curve; the figures are its
	Fixed      *storage.Calibration // the fixed-recovery model's on Fit's date, unless that is Model
	Second     *storage.Calibration // as Fit, for the second date
	PassedOver *storage.Calibration // the preferred model's, when another is shown instead
	Notices    []string
	Ratings    agencyRatings
	InBook     *nameInBook // nil unless it has netting sets or a proxy, or has defaulted

	Previous, Next           string // dates with a result, or ""
	Now, Assumed, Then       engine.Point
	Term                     []termRow
	Comparison               modelComparison
	Parameters               []namedParameter
	Inputs                   []query.Excerpt
	Alerts                   []storage.Alert // newest first
	Fired                    int             // in the range, shown or not
	Open                     []storage.Alert
	History, Structure, Sets []chart.Chart
	From, To                 engine.Date // of the history
}

// termRow is one tenor of Fit, beside the curves that it is compared with.
type termRow struct {
	engine.Point
	Fixed, OtherTier, Second engine.Point
}

type namedParameter struct {
	Name  string
	Value float64
}

func (c *summaryCache) showName(v *request) error {
	name, quoted, err := v.Snap.Name(v.Name)
	if err != nil {
		return err
	} else if !quoted {
		return c.showUnquoted(v)
	}
	p := &namePage{layout: v.layout("", v.Name), Name: name, Ranges: []string{"all", "5Y", "3Y", "1Y", "3M", "1M"}}
	if former := v.Amendments.Former(v.Name); len(former) > 0 {
		p.Notices = append(p.Notices, fmt.Sprintf("Formerly %s.", strings.Join(former, ", ")))
	}
	if last, retired := v.Amendments.RetiredOn(v.Name); retired {
		p.Notices = append(p.Notices, fmt.Sprintf("Retired: nothing after %v is fitted or valued.", last))
	}
	download := v.choice("csv", "", "models")
	for _, step := range []func(*request) error{p.readChoices, p.findResults, p.findSecond} {
		if err := step(v); err != nil {
			return err
		}
	}
	if download == "models" {
		return v.sendCSV(p.Comparison.table())
	}
	if p.Ratings, err = v.findRatings(); err != nil {
		return err
	}
	if err := p.findInBook(v); err != nil {
		return err
	}
	if p.Latest != nil {
		p.drawTerm()
		for _, step := range []func(*request) error{p.describeDay, p.findNeighbours, p.drawHistory} {
			if err := step(v); err != nil {
				return err
			}
		}
	}
	return sendPage(v, "name", p)
}

// agencyRatings is what each agency says of a name, and the rating that comes of it.
type agencyRatings struct {
	Rows     []engine.Attributes // empty if no agency has rated the name
	Combined string
}

func (v *request) findRatings() (found agencyRatings, _ error) {
	summary, err := v.Snap.BookSummary(v.Date)
	if err != nil {
		return found, err
	}
	date := v.Date
	if summary != nil { // so that a rating dated ahead does not show before the book has it
		date = summary.Date
	}
	rows, err := v.Snap.AttributeRows(v.Name, date, date)
	if err != nil {
		return found, err
	}
	rows = slices.DeleteFunc(rows, func(a engine.Attributes) bool { return a.FromQuotes || a.Agency+a.Rating == "" })
	if slices.ContainsFunc(rows, func(a engine.Attributes) bool { return a.Agency != "" }) {
		found = agencyRatings{rows, rating.Listed(rows).Combined().Rating}
	}
	return found, nil
}

// Dated returns the date of an agency's row, or "" if it holds from the start.
func (agencyRatings) Dated(a engine.Attributes) string {
	if a.Date == engine.Always || a.KeepsRating {
		return ""
	}
	return a.Date.String()
}

func (p *namePage) readChoices(v *request) (err error) {
	p.Range = v.choice("range", p.Ranges...)
	if p.Tenor, err = engine.ParseTenor(cmp.Or(v.here.Query.Get("tenor"), "5Y")); err != nil {
		return problem.Invalid("tenor", err.Error())
	}
	p.Tenors = sortedTenors(engine.StandardTenors(), p.Tenor)
	p.Tier, err = v.FirstTier(p.Name)
	return err
}

func sortedTenors(tenors []engine.Tenor, more ...engine.Tenor) []engine.Tenor {
	return slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(tenors, more)), engine.Tenor.Compare))
}

// findResults decides which model and day the page shows.
func (p *namePage) findResults(v *request) error {
	stored, err := v.storedModels()
	if err != nil {
		return err
	}
	results, err := v.latestResults(p.Name, stored, storage.Latest)
	if err != nil {
		return err
	}
	for _, c := range results {
		p.Models = append(p.Models, c.Model)
	}
	p.Model = v.here.Query.Get("model")
	if len(results) == 0 {
		p.Notices = append(p.Notices, "No model has a result yet. The next pass will calibrate this name.")
		if v.Date < p.Name.First {
			p.Notices[0] = fmt.Sprintf("There is nothing on or before %v: the quotes start on %v.", v.Date, p.Name.First)
		}
		return nil
	}
	if p.Model == "" {
		p.Latest = preferred(results)
		if p.Latest != results[0] {
			p.PassedOver = results[0]
		}
	} else if i := slices.Index(p.Models, p.Model); i >= 0 {
		p.Latest = results[i]
	} else {
		p.Notices = append(p.Notices, fmt.Sprintf("%s has no result for this name by this date; %s.", p.Model, query.HowToRun(p.Model)))
		p.Models = append(p.Models, p.Model)
	}
	p.Comparison = compareModels(results, p.Tier, p.Tenor)
	if p.Latest == nil {
		return nil
	}
	p.Model = p.Latest.Model
	if p.Fit, err = v.LatestFit(p.Model, p.Name.LastOr(v.Date), p.Tier); p.Fit == nil {
		return err
	}
	if v.Date != storage.Latest && v.Date != p.Latest.Date {
		p.Notices = append(p.Notices, fmt.Sprintf("There is no result on %v. The latest before it is of %v.", v.Date, p.Latest.Date))
	}
	if _, ok := query.CurveOf(p.Fit, p.Tier).At(p.Fit.Date, p.Tenor); !ok {
		p.Notices = append(p.Notices, fmt.Sprintf("The curve of %v has no value at %v.", p.Fit.Date, p.Tenor))
	}
	if p.Model != fixedModel {
		p.Fixed, err = v.Snap.LatestFit(v.Name, fixedModel, p.Fit.Date, p.Fit.Date)
	}
	return err
}

func (p *namePage) findSecond(v *request) error {
	given := v.here.Query.Get("compare")
	if given == "" {
		return nil
	}
	day, err := engine.ParseDate(given)
	if err != nil {
		return problem.Invalid("compare", err.Error())
	}
	if p.Second, err = v.LatestFit(p.Model, day, p.Tier); p.Second == nil {
		p.Notices = append(p.Notices, fmt.Sprintf("There is no fit on or before %v to compare with.", day))
	}
	return err
}

func (p *namePage) findNeighbours(v *request) error {
	before, err := query.LatestResult(v.Snap, v.Name, p.Model, p.Latest.Date-1)
	if err != nil {
		return err
	} else if before != nil {
		p.Previous = before.Date.String()
	}
	after, err := v.Snap.Calibrations(v.Name, p.Model, storage.Span{From: p.Latest.Date + 1, To: p.Name.Last, Limit: 1})
	if len(after) > 0 {
		p.Next = after[0].Date.String()
	}
	return err
}

// Day is the result whose notes and inputs the page gives: the one behind its figures.
func (p *namePage) Day() *storage.Calibration { return cmp.Or(p.Fit, p.Latest) }

func (p *namePage) describeDay(v *request) (err error) {
	day := p.Day()
	sources := slices.Clone(day.Sources)
	for _, set := range day.CVA {
		sources = append(sources, set.Source)
	}
	if p.Inputs, err = v.Excerpts(sources); err != nil {
		return err
	}
	settings, err := v.Snap.Settings()
	for _, s := range settings {
		if s.ID == day.Settings && len(s.Model.Parameters) == len(day.Parameters) {
			for i, name := range s.Model.Parameters {
				if !math.IsNaN(day.Parameters[i]) {
					p.Parameters = append(p.Parameters, namedParameter{name, day.Parameters[i]})
				}
			}
		}
	}
	return err
}

// OtherTier is the tier that is not shown.
func (p *namePage) OtherTier() engine.Tier { return engine.Senior + engine.Subordinated - p.Tier }

// BothTiers reports whether the day has a curve for the other tier too.
func (p *namePage) BothTiers() bool { return query.CurveOf(p.Fit, p.OtherTier()) != nil }

// Assumes reports whether the model shown is the one that takes recovery as given.
func (p *namePage) Assumes() bool { return p.Model == fixedModel }

// HasPrior reports whether the model shown says how much of its recovery is assumed.
func (p *namePage) HasPrior() bool { return !math.IsNaN(p.Term[0].RecoveryPrior) }

// Route returns the address of one of the name's tables as CSV.
func (p *namePage) Route(table string) Address {
	models := p.Model
	if p.Fixed != nil {
		models += "," + fixedModel
	}
	return p.Here.CSV("/v1/names/"+url.PathEscape(p.Name.Name)+"/"+table).With("model", models)
}

// TermCSV returns the address of the term structure on a date, at the tenors of the page.
func (p *namePage) TermCSV(fit *storage.Calibration) Address {
	var tenors []string
	for _, point := range query.CurveOf(fit, p.Tier).Points {
		tenors = append(tenors, point.Tenor.String())
	}
	return p.Route("curves").With("date", fit.Date).With("tenors", strings.Join(tenors, ","))
}

// BeforeRevision returns the address of the day as known just before its present result.
func (p *namePage) BeforeRevision() Address {
	day := p.Day()
	return p.Here.With("date", day.Date).With("as_known_at", day.Known.Add(-1).UTC().Format(time.RFC3339Nano))
}
