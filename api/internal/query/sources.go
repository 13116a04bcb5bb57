package query

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

// sourceRow is one file behind a fit, or behind a CVA in the book that is no fit's own.
type sourceRow struct {
	date               engine.Date
	name, model        string
	revision, settings uint32 // of the fit; 0 in the book
	basis              string // in the book
	role, nettingSet   string
	Excerpt
}

var sourceFields = []table.Field[sourceRow]{
	table.Date("date", func(r *sourceRow) engine.Date { return r.date }),
	table.Text("name", func(r *sourceRow) string { return r.name }),
	table.Text("model", func(r *sourceRow) string { return r.model }),
	table.Integer("revision", func(r *sourceRow) uint32 { return r.revision }),
	table.ID("settings", func(r *sourceRow) uint32 { return r.settings }),
	table.Text("netting_set", func(r *sourceRow) string { return r.nettingSet }),
	table.ID("file_id", func(r *sourceRow) uint32 { return r.ID }),
	table.Text("file", func(r *sourceRow) string { return r.Name }),
	table.Text("lines", func(r *sourceRow) string { return r.Lines }),
	table.Text("sha256", func(r *sourceRow) string { return r.SHA256 }),
	table.Text("kept", func(r *sourceRow) string { return r.Kept }),
	table.ID("run", func(r *sourceRow) uint32 { return r.Run }),
	table.Instant("read_at", func(r *sourceRow) time.Time { return r.Known }),
	table.Text("role", func(r *sourceRow) string { return r.role }),
	table.Text("basis", func(r *sourceRow) string { return r.basis }),
}

func sourceTable(ctx context.Context, r *Request) (*table.Table, error) {
	s, err := selectCounterparties(r)
	if err != nil {
		return nil, err
	}
	days, err := r.bookDays(true)
	if err != nil {
		return nil, err
	}
	return table.New(sourceFields, func(yield func(*sourceRow) error) error {
		t := tracer{Request: r, models: s.Models, yield: yield, days: days}
		t.into = cmp.Or(r.ReportCurrency, r.Policy().ReportCurrency, r.Options.Currency)
		err := s.EachResult(ctx, r.from, r.to, func(fit *storage.Calibration) error {
			if err := t.bookBefore(ctx, fit.Date, fit.Name); err != nil {
				return err
			}
			return t.fit(fit)
		})
		if err != nil {
			return err
		}
		return t.bookBefore(ctx, storage.Latest, "")
	}), nil
}

// selectCounterparties is Select, for a name that may be in the book without quotes.
func selectCounterparties(r *Request) (*Selection, error) {
	if r.Name == "" {
		return Select(r)
	}
	_, quoted, err := r.Snap.Name(r.Name)
	if err != nil {
		return nil, err
	}
	if quoted {
		return Select(r)
	}
	if err := r.checkCounterparty(); err != nil {
		return nil, err
	}
	models, err := r.preferredModels()
	return &Selection{Snap: r.Snap, Models: models}, err
}

// tracer puts the book's rows among those of the fits, by date and name.
type tracer struct {
	*Request
	models []string
	yield  func(*sourceRow) error
	into   string // the currency whose exchange rates are traced

	days  []book.Summary // still to be read
	day   *book.Day      // in hand
	names []book.Name    // what is left of it
	peers []Excerpt      // behind its proxies, once they are wanted
}

func (t *tracer) emit(row sourceRow, role string, sources ...engine.Source) error {
	excerpts, err := t.Excerpts(sources)
	if err != nil {
		return err
	}
	return t.emitExcerpts(row, role, excerpts)
}

func (t *tracer) emitExcerpts(row sourceRow, role string, excerpts []Excerpt) error {
	for _, e := range excerpts {
		row.role, row.Excerpt = role, e
		if err := t.yield(&row); err != nil {
			return err
		}
	}
	return nil
}

func (t *tracer) fit(fit *storage.Calibration) error {
	row := sourceRow{date: fit.Date, name: fit.Name, model: fit.Model, revision: fit.Revision, settings: fit.Settings}
	if err := t.emit(row, "fit", fit.Sources...); err != nil {
		return err
	}
	for _, cva := range fit.CVA {
		row.nettingSet = cva.NettingSet
		if err := t.emit(row, "exposure", cva.Source); err != nil {
			return err
		}
	}
	return nil
}

// bookBefore traces the book's names that sort before a date and name.
func (t *tracer) bookBefore(ctx context.Context, date engine.Date, name string) (err error) {
	for ctx.Err() == nil {
		switch {
		case len(t.names) > 0 && (t.day.Date < date || t.names[0].Name < name):
			err = errors.Join(t.counterparty(&t.names[0]), t.hedgesAndRates(&t.names[0]))
			t.names = t.names[1:]
		case len(t.names) == 0 && len(t.days) > 0 && t.days[0].Date <= date:
			if t.day, err = t.BookOn(t.days[0]); err == nil {
				t.days, t.names, t.peers = t.days[1:], t.day.Names, nil
			}
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// counterparty traces a name's CVA, unless a fit of the day has it.
func (t *tracer) counterparty(n *book.Name) error {
	if len(n.Values) == 0 || n.Basis == book.Quoted && n.Fitted == t.day.Date {
		return nil
	}
	sets, err := t.Snap.Exposures(n.Name, t.day.Date, t.day.Date)
	if err != nil {
		return err
	}
	for _, model := range t.models {
		_, basis := n.Valued(model)
		row := sourceRow{date: t.day.Date, name: n.Name, model: model, basis: basis.String()}
		if err := t.curve(row, n); err != nil {
			return err
		}
		for _, profiles := range sets {
			row.nettingSet = profiles[0].NettingSet
			if !slices.ContainsFunc(n.Sets, func(s book.Set) bool { return s.NettingSet == row.nettingSet }) {
				continue
			}
			if err := t.emit(row, "exposure", profiles[0].Source); err != nil {
				return err
			}
		}
	}
	return nil
}

// hedgesAndRates traces the terms of a name's hedges, and the exchange rates that put its amounts in the report currency.
func (t *tracer) hedgesAndRates(n *book.Name) error {
	row := sourceRow{date: t.day.Date, name: n.Name}
	conversions := t.day.Conversions(t.into)
	var rates []engine.Source
	convert := func(currency string) {
		for _, r := range conversions[currency].Via {
			rates = append(rates, r.Source)
		}
	}
	for _, set := range n.Sets {
		convert(set.Currency)
	}
	for _, h := range book.HedgesOn(t.day.Hedges, n.Name) {
		if !h.IsHeld() {
			continue
		}
		convert(h.Currency)
		trade := row
		trade.nettingSet, trade.basis = h.Trade, h.Basis.String()
		if err := t.emit(trade, "hedge", h.Source); err != nil {
			return err
		}
	}
	return t.emit(row, "fx_rate", rates...)
}

// curve traces what a name's spreads, or its default and recovery, rest on.
func (t *tracer) curve(row sourceRow, n *book.Name) (err error) {
	if n.Basis == book.Proxy && t.Name != "" { // only a proxy needs the other names
		if t.day, err = t.Snap.Book(row.date); err != nil {
			return err
		}
	}
	if t.day.FollowsParent(n) {
		return t.curve(row, t.day.Find(n.Parent))
	}
	if n.Fitted != book.NoDate && !n.HasGivenRecovery() {
		sources, err := t.lastFit(n, row.model)
		if err != nil {
			return err
		}
		if err := t.emit(row, "fit", sources...); err != nil {
			return err
		}
	}
	switch n.Basis {
	case book.Defaulted:
		return t.emit(row, "rating", n.Default.Source, n.Default.RecoverySource)
	case book.Proxy:
		return t.proxy(row, n)
	}
	return nil
}

// lastFit returns the sources of a name's last fit under a model, or else of all that it had that day.
func (t *tracer) lastFit(n *book.Name, model string) (sources []engine.Source, _ error) {
	results, err := t.Snap.Results(n.Name, n.Fitted)
	for _, fit := range results {
		if fit.Model == model && fit.Status.Fitted() {
			return fit.Sources, err
		}
		sources = append(sources, fit.Sources...)
	}
	return sources, err
}

func (t *tracer) proxy(row sourceRow, n *book.Name) error {
	own, err := t.traits(n)
	if err != nil {
		return err
	}
	if err := t.emit(row, "traits", own...); err != nil {
		return err
	}
	if t.peers == nil {
		if t.peers, err = t.tracePeers(); err != nil {
			return err
		}
	}
	return t.emitExcerpts(row, "peers", t.peers)
}

func (t *tracer) tracePeers() ([]Excerpt, error) {
	var sources []engine.Source
	for i := range t.day.Names {
		peer := &t.day.Names[i]
		if !peer.IsPeer {
			continue
		}
		quotes, err := t.lastFit(peer, "")
		if err != nil {
			return nil, err
		}
		traits, err := t.traits(peer)
		if err != nil {
			return nil, err
		}
		sources = append(append(sources, quotes...), traits...)
	}
	return t.Excerpts(sources)
}

// traits returns the rows that gave a name its sector, region and rating, and the close that gave its volatility.
func (t *tracer) traits(n *book.Name) (sources []engine.Source, _ error) {
	rows, err := t.Snap.AttributeRows(n.Name, t.day.Date, t.day.Date)
	if err != nil {
		return nil, err
	}
	for _, a := range rows {
		sources = append(sources, a.Source)
	}
	return append(sources, n.Close), nil
}
