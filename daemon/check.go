package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"os"

	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/ingest"
	"creditd/internal/book"
	"creditd/internal/hint"
)

// Check reads files without storing them: their data goes to standard output
// in creditd's own layout, and findings to standard error. With no paths it checks the configuration.
func (p *Program) Check(paths []string) error {
	if len(paths) == 0 {
		return p.checkConfiguration()
	}
	files, err := p.expand(paths)
	if err != nil {
		return err
	}
	var refused []string
	stderr := p.process.Stderr
	for i, path := range files {
		f, err := intake.ReadChunked(path, p.config.Ingest(), p.scratchFolder())
		if err != nil {
			err = hint.WithRemedy(err)
			refused = append(refused, fmt.Sprintf("%s: %v", path, err))
			if len(files) > 1 {
				fmt.Fprintf(stderr, "%s: refused: %v\n", path, err)
			}
			if unplaced, ok := errors.AsType[unplacedTable](err); ok {
				p.suggest(path, unplaced)
			}
			continue
		}
		fmt.Fprintf(stderr, "%s: %s; %d rows, %d bad\n", path, f.Layout, f.Rows, f.BadRows)
		for _, remark := range append(contents(f.Chunks), f.Remarks...) {
			fmt.Fprintf(stderr, "%s: %s\n", path, remark)
		}
		for _, finding := range f.Findings {
			fmt.Fprintf(stderr, "%s:%d: %s\n", path, finding.Line, finding.Message)
		}
		if i > len(refused) {
			fmt.Fprintln(p.process.Stdout)
		}
		err = ingest.WriteChunks(p.process.Stdout, f.Chunks)
		f.Close()
		if err != nil {
			return err
		}
	}
	return refusals(refused, len(files))
}

// checkConfiguration adds to New's checks those that only a start of the daemon makes: its address and secrets.
func (p *Program) checkConfiguration() error {
	if _, err := p.config.Notify.Email.Password(); err != nil {
		return err
	}
	l, err := newListener(p.config)
	if err != nil {
		return err
	}
	l.warn(p.log)
	return p.say("ok: the configuration is valid")
}

// scratchFolder prefers /var/tmp, as /tmp is often in memory.
func (p *Program) scratchFolder() string {
	const onDisk = "/var/tmp"
	if info, err := os.Stat(onDisk); err == nil && info.IsDir() && os.Getenv("TMPDIR") == "" {
		return onDisk
	}
	return os.TempDir()
}

// contents says what a file holds. Its span of dates shows a misread one at a glance.
func contents(chunks iter.Seq[engine.Data]) (lines []string) {
	curves := span{what: "CDS curves", whose: "names"}
	closes := span{what: "closes", whose: "names"}
	rates := span{what: "rate curves", whose: "currencies"}
	profiles := span{what: "exposure profiles", whose: "names"}
	listed := span{what: "rows of sector, region and rating", whose: "names"}
	vendors := span{what: "vendor's rows of sector, region and rating", whose: "names"}
	exchange := span{what: "exchange rates", whose: "pairs"}
	hedges := span{what: "rows of hedges", whose: "names"}
	listings := span{what: "complete lists of netting sets"}
	hedgeListings := span{what: "complete lists of hedges"}
	coarse, firstCoarse := 0, ""
	for d := range chunks {
		for _, c := range d.CDS {
			curves.add(c.Name, c.Date)
		}
		for _, e := range d.Equity {
			closes.add(e.Name, e.Date)
		}
		for _, r := range d.Rates {
			rates.add(r.Currency, r.Date)
		}
		for _, e := range d.Exposures {
			profiles.add(e.Name, e.Date)
			if text := book.Coarseness(&e); text != "" {
				coarse, firstCoarse = coarse+1, cmp.Or(firstCoarse, text)
			}
		}
		for _, x := range d.FXRates {
			exchange.add(min(x.Base, x.Quote)+" and "+max(x.Base, x.Quote), x.Date)
		}
		for _, h := range d.Hedges {
			hedges.add(h.Name, h.Date)
		}
		for _, l := range d.Listings {
			if l.OfHedges {
				hedgeListings.add(l.Feed, l.Date)
			} else {
				listings.add(l.Feed, l.Date)
			}
		}
		for _, a := range d.Attributes {
			if a.FromQuotes {
				vendors.add(a.Name, a.Date)
			} else {
				listed.add(a.Name, a.Date)
			}
		}
	}
	for _, s := range []span{curves, closes, rates, profiles, listed, vendors, exchange, hedges, listings, hedgeListings} {
		if s.count > 0 {
			lines = append(lines, s.String())
		}
	}
	if coarse > 0 {
		lines = append(lines, fmt.Sprintf("coarse profiles: %d; %s", coarse, firstCoarse))
	}
	return lines
}

// span sums up one kind of data, which comes in the order of its owners.
type span struct {
	what, whose   string
	count, owners int
	owner         string // the latest
	first, last   engine.Date
}

func (s *span) add(owner string, date engine.Date) {
	if s.count == 0 {
		s.first, s.last = date, date
	}
	if owner != s.owner {
		s.owner = owner
		s.owners++
	}
	s.count++
	s.first, s.last = min(s.first, date), max(s.last, date)
}

func (s span) String() string {
	owner := s.owner
	if s.owners > 1 {
		owner = fmt.Sprint(s.owners, " ", s.whose)
	}
	dates := fmt.Sprintf("from %s to %s", s.first, s.last)
	if s.last == engine.Always {
		dates = "from the start"
	} else if s.first == engine.Always {
		dates = fmt.Sprintf("from the start to %s", s.last)
	}
	return fmt.Sprintf("%s: %d, of %s, %s", s.what, s.count, owner, dates)
}
