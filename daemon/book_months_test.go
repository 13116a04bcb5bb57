package daemon

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"creditd/api"
	"creditd/engine"
	"creditd/ingest"
	"creditd/internal/book"
	"creditd/internal/rating"
	"creditd/storage"
)

var monthsSeeds = flag.Int("months", 6, "seeds of TestRandomMonthsOfABook")

// months is a desk's random history, with its own account of what is live.
// Every netting set is a flat exposure of its own size, by which it is known under any name.
type months struct {
	*rig
	random *rand.Rand
	today  engine.Date
	firms  []*firm
	sets   []*deskSet
	live   map[engine.Date][]float64 // sizes, in order
	hedges []*deskHedge
	held   map[engine.Date][]float64 // notionals, in order
	euro   float64
	files  []string // for the next pass
}

type firm struct {
	name    string
	bp      float64 // 0 if it is never quoted
	notch   int
	silent  bool
	retired engine.Date // or Latest
	heir    *firm       // after a rename
}

func (f *firm) present() *firm {
	if f.heir != nil {
		return f.heir.present()
	}
	return f
}

type deskSet struct {
	owner       *firm // as the files call it
	name        string
	size        float64
	profileDate engine.Date
	ends        engine.Date
	unwound     bool // the next file leaves it out
	closed      bool
}

// deskHedge is known by its notional.
type deskHedge struct {
	engine.Hedge
	owner *firm
}

const monthsConfiguration = "models = ['hazard']\nbook.report_currency = 'USD'\nalerts.cva_limit = 1e5\n[[files]]\nmatch = '*-book.csv'\ncomplete = true"

func newMonths(t *testing.T, seed uint64) *months {
	m := &months{rig: newRig(t, monthsConfiguration), random: rand.New(rand.NewPCG(seed, 19)), today: firstDay, live: map[engine.Date][]float64{}}
	m.held, m.euro = map[engine.Date][]float64{}, 1.2
	var list engine.Data
	for i := range 12 {
		f := &firm{name: fmt.Sprint("N", i), notch: 2 + m.random.IntN(14), retired: storage.Latest}
		if i < 9 {
			f.bp = 20 * math.Exp(0.2*float64(f.notch)+0.5*m.random.NormFloat64())
		}
		m.firms = append(m.firms, f)
		m.open(f, "ISDA")
		list.Attributes = append(list.Attributes, m.row(f, engine.Always))
	}
	m.write("names", list)
	return m
}

func (m *months) open(f *firm, name string) {
	m.sets = append(m.sets, &deskSet{owner: f, name: name, size: 1e6 + float64(len(m.sets)), profileDate: storage.Latest, ends: m.today + 2000})
}

func (m *months) row(f *firm, date engine.Date) engine.Attributes {
	return engine.Attributes{Date: date, Name: f.name, Sector: fmt.Sprint("S", f.name[1]%3), Rating: rating.Scale()[f.notch]}
}

func (m *months) write(kind string, data engine.Data) {
	var text bytes.Buffer
	check(ingest.Write(&text, data))
	m.files = append(m.files, write(m.t, filepath.Join(m.t.TempDir(), fmt.Sprintf("%s-%s.csv", m.today, kind)), text.String()))
}

func (m *months) curve(f *firm, date engine.Date, factor float64) engine.CDS {
	c := engine.CDS{Date: date, Name: f.name, Currency: "USD", Recovery: math.NaN()}
	for _, years := range []int16{1, 5, 10} {
		c.Quotes = append(c.Quotes, engine.Quote{Tenor: engine.Tenor{Months: 12 * years}, Value: factor * f.bp * (0.8 + 0.04*float64(years))})
	}
	return c
}

// pick returns a name that is neither renamed nor retired. N0 is left alone, so that every weekday has quotes.
func (m *months) pick() *firm {
	for {
		if f := m.firms[1+m.random.IntN(len(m.firms)-1)]; f.heir == nil && f.retired == storage.Latest {
			return f
		}
	}
}

// liveDay writes one day's files, and notes what is then live.
func (m *months) liveDay() {
	var data engine.Data
	switch f := m.pick(); m.random.IntN(12) {
	case 0, 1:
		f.silent = !f.silent
	case 2, 3: // which revives a defaulted name
		f.notch = min(f.notch+1+m.random.IntN(2), rating.Notch("CC"))
		data.Attributes = append(data.Attributes, m.row(f, m.today))
	case 4:
		f.notch = rating.Notch(rating.Default)
		data.Attributes = append(data.Attributes, m.row(f, m.today))
	case 5:
		m.sets[m.random.IntN(len(m.sets))].unwound = true
	case 6:
		m.open(m.firms[m.random.IntN(len(m.firms))].present(), fmt.Sprint("set", len(m.sets)))
	}
	m.trade(&data)
	if !m.today.Weekend() {
		data.Rates = []engine.Rates{{Date: m.today, Currency: "USD", Quotes: []engine.RateQuote{{Tenor: engine.Tenor{Months: 60}, Rate: 0.02}}}}
		for _, f := range m.firms {
			if f.bp *= math.Exp(0.03 * m.random.NormFloat64()); f.bp > 0 && !f.silent && f.heir == nil {
				data.CDS = append(data.CDS, m.curve(f, m.today, 1))
			}
		}
	}
	if len(data.Rates)+len(data.Attributes)+len(data.Hedges)+len(data.FXRates) > 0 {
		m.write("market", data)
	}
	if (m.today-firstDay)%9 == 0 {
		m.writeExposures()
	}
	for _, s := range m.sets {
		last := s.owner.present().retired
		if s.profileDate <= m.today && !s.closed && (m.today <= last || s.profileDate > last) {
			m.live[m.today] = append(m.live[m.today], s.size)
		}
	}
	m.today++
}

// trade may open a hedge or close one, and gives the euro a rate, either way round, except for a fortnight.
func (m *months) trade(data *engine.Data) {
	switch f := m.pick(); m.random.IntN(6) {
	case 0, 1:
		h := engine.Hedge{
			Date: m.today, Name: f.name, Trade: fmt.Sprint("T", len(m.hedges)), Currency: []string{"USD", "EUR"}[m.random.IntN(2)],
			Maturity: m.today + 5 + engine.Date(m.random.IntN(2)*1500+m.random.IntN(50)), CouponBP: 100,
			Notional: float64(1-2*m.random.IntN(2)) * (1e6 + float64(len(m.hedges))),
		}
		m.hedges, data.Hedges = append(m.hedges, &deskHedge{h, f}), append(data.Hedges, h)
	case 2:
		if i := m.random.IntN(len(m.hedges) + 1); i < len(m.hedges) && m.hedges[i].Maturity > m.today {
			h := m.hedges[i]
			h.Date, h.Notional = m.today, 0
			data.Hedges = append(data.Hedges, h.Hedge)
		}
	}
	for _, h := range m.hedges {
		if h.Notional != 0 && h.Maturity > m.today {
			m.held[m.today] = append(m.held[m.today], h.Notional)
		}
	}
	m.euro *= math.Exp(0.005 * m.random.NormFloat64())
	if day := m.today - firstDay; day < 40 || day > 54 {
		rates := []engine.FXRate{{Date: m.today, Base: "EUR", Quote: "USD", Rate: m.euro}, {Date: m.today, Base: "USD", Quote: "EUR", Rate: 1 / m.euro}}
		data.FXRates = append(data.FXRates, rates[m.random.IntN(2)])
	}
}

func (m *months) writeExposures() {
	var data engine.Data
	for _, s := range m.sets {
		if s.closed = s.unwound; s.closed {
			continue
		}
		s.profileDate = m.today
		e := engine.Exposure{Date: m.today, Name: s.owner.name, NettingSet: s.name, Currency: []string{"USD", "EUR"}[int(s.size)%2]}
		for date := m.today; date < s.ends; date += 100 {
			e.Points = append(e.Points, engine.ExposurePoint{Date: date, EPE: s.size})
		}
		data.Exposures = append(data.Exposures, e)
	}
	m.write("book", data)
}

// amend may retire a name or merge it into another. It reports whether the past is then under other names.
func (m *months) amend() (renamed bool) {
	switch f, other := m.pick(), m.pick(); m.random.IntN(6) {
	case 0:
		f.retired = m.today - 1
		check(m.Retire(m.t.Context(), f.name, f.retired.String(), false))
	case 1:
		if f != other {
			f.heir = other
			check(m.Rename(m.t.Context(), f.name, other.name, false))
			return true
		}
	}
	return false
}

// rateLate sends an old rating of each name in turn, so that a rebuild checks what was valued again and what was not.
func (m *months) rateLate() {
	for _, i := range m.random.Perm(len(m.firms) - 7) {
		f := *m.firms[7+i]
		f.notch = 2 + m.random.IntN(14)
		m.feed(engine.Data{Attributes: []engine.Attributes{m.row(&f, firstDay+engine.Date(m.random.IntN(60)))}})
	}
}

func (m *months) history(to engine.Date) (text string) {
	for _, q := range []api.Query{{Table: "book", By: "netting_set"}, {Table: "book", By: "total"}, {Table: "book", By: "total", ReportCurrency: "EUR"}, {Table: "hedges"}, {Table: "proxies"}} {
		q.From, q.To = "2000-01-01", to.String()
		text += m.export(q)
	}
	return text
}

func (m *months) checkEachSetIsThereOnce() {
	store := must(storage.Open(m.config.Data, storage.Options{ReadOnly: true}))
	defer store.Close()
	snap := must(store.Snapshot(time.Time{}))
	for _, date := range slices.Sorted(maps.Keys(m.live)) {
		day := must(snap.Book(date))
		var sizes []float64
		for _, n := range day.Names {
			for _, s := range n.Sets {
				sizes = append(sizes, s.Current)
			}
		}
		// A retirement shows only from the next day that has a book.
		if slices.Sort(sizes); !slices.Equal(sizes, m.live[day.Date]) || day.Date != date && (date-firstDay)%9 == 0 {
			m.t.Fatalf("on %s the book of %s has\n%.0f, want\n%.0f", date, day.Date, sizes, m.live[day.Date])
		}
	}
}

// checkEachHedgeIsThereOnce allows for those that a default has ended, or kept past their maturity.
func (m *months) checkEachHedgeIsThereOnce() {
	store := must(storage.Open(m.config.Data, storage.Options{ReadOnly: true}))
	defer store.Close()
	snap := must(store.Snapshot(time.Time{}))
	for date := firstDay; date < m.today; date++ {
		day := must(snap.Book(date))
		var notionals []float64
		for _, h := range day.Hedges {
			if h.State != book.Ended && h.Maturity > day.Date {
				notionals = append(notionals, h.Notional)
			}
		}
		if want := slices.Sorted(slices.Values(m.held[day.Date])); !slices.Equal(slices.Sorted(slices.Values(notionals)), want) {
			m.t.Fatalf("the book of %s has the hedges\n%.0f, want\n%.0f", day.Date, notionals, want)
		}
	}
}

func (m *months) checkMovesAddUp() {
	for _, into := range []string{"", "USD"} {
		hedgeMoves := map[string]float64{}
		for _, by := range []string{"total", "name", "rating"} {
			cva := map[string]float64{}
			for _, row := range m.records(api.Query{Table: "book", By: by, From: "2000-01-01", ReportCurrency: into}) {
				group := row["group"] + " " + row["currency"]
				what, move := fmt.Sprint(group, " on ", row["date"], " into ", into), row.number("move")
				if row["since"] != "" {
					expectNear(m.t, "the move of "+what, move, row.number("cva")-cva[group], 1e-6)
					parts := row.number("credit_move") + row.number("exposure_move") + row.number("opened_closed_move") + row.number("fx_move")
					expectNear(m.t, "the parts of "+what, parts, move, 1e-6)
				}
				cva[group] = row.number("cva")
				hedgeMoves[by] += row.number("hedge_move")
			}
			expectNear(m.t, "the hedges' moves by "+by, hedgeMoves[by], hedgeMoves["total"], 1e-6)
		}
	}
}

// checkBadNewsIsNoGain corrects the last day for each name in turn: with wider quotes, and then a notch or two lower.
func (m *months) checkBadNewsIsNoGain() {
	last := m.today - 1
	for _, f := range m.firms {
		if f.heir != nil {
			continue
		}
		// After a merger its rating may be that of either name.
		rows := m.records(api.Query{Table: "book", By: "rating", Name: f.name, Since: last.String()})
		if len(rows) == 0 || rows[0]["basis"] == "defaulted" {
			continue
		}
		f.notch = min(rating.Notch(rows[0]["group"])+1+m.random.IntN(2), rating.Notch(rating.Default))
		news := []engine.Data{{Attributes: []engine.Attributes{m.row(f, last)}}}
		if f.bp > 0 && !f.silent {
			news = slices.Insert(news, 0, engine.Data{CDS: []engine.CDS{m.curve(f, last, 1.1)}})
		}
		for _, data := range news {
			q := api.Query{Name: f.name, ReportCurrency: "USD"}
			before := m.money(q, "cva")[f.name]
			if after := m.feed(data).money(q, "cva")[f.name]; after < before*(1-1e-6) {
				m.t.Errorf("%+v lowers the CVA from %v to %v", data, before, after)
			}
		}
	}
}

func TestRandomMonthsOfABook(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*monthsSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m := newMonths(t, seed)
			past, through := "", firstDay-1
			for m.today < firstDay+100 {
				for range 1 + m.random.IntN(20) {
					m.liveDay()
				}
				for (m.today - 1).Weekend() {
					m.liveDay()
				}
				m.random.Shuffle(len(m.files), func(i, j int) { m.files[i], m.files[j] = m.files[j], m.files[i] })
				m.run(append(m.files, m.files[0])...) // one comes twice
				if got := m.history(through); past != "" && got != past {
					t.Fatal("later days changed earlier ones:", firstDifference(got, past))
				}
				m.files, through = nil, m.today-1
				past = m.history(through)
				if m.amend() {
					past = m.history(through)
				}
			}
			m.rateLate()
			past = m.history(through)
			m.checkEachSetIsThereOnce()
			m.checkEachHedgeIsThereOnce()
			m.checkMovesAddUp()

			check(os.Remove(storage.Path(m.config.Data)))
			check(m.Rebuild(t.Context(), Range{}))
			if got := m.history(through); got != past {
				t.Error("a rebuild differs:", firstDifference(got, past))
			}
			m.checkBadNewsIsNoGain()
		})
	}
}
