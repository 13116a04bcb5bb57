package storage

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// This file exports package pending under its released names. "Undone" in these names means pending, and Undo makes pending.

// Inputs is a set of kinds of input. Its numbers are part of the disk format. It is plumbing.
type Inputs uint8

// The kinds of input that a result rests on. They are plumbing.
const (
	QuoteInputs Inputs = 1 << iota
	CloseInputs
	RateInputs
)

// Change is a stretch of dates on which inputs changed. With no
// Inputs, it is the days that such a change reaches. It is plumbing.
type Change struct {
	First, Last engine.Date
	Inputs      Inputs
}

// Stretches is pending days, in order. It is plumbing.
type Stretches []Change

// Reached returns the last day of the stretches that have begun by a date, or Earliest.
func (all Stretches) Reached(date engine.Date) engine.Date {
	var dates pending.Dates
	for _, s := range all {
		dates = append(dates, pending.Stretch{First: s.First, Last: s.Last})
	}
	return dates.Reached(date)
}

func changeOf(s pending.Stretch) Change { return Change{s.First, s.Last, Inputs(s.Inputs)} }

// Reach knows how far into a name's later days a change can be felt. It is plumbing.
type Reach interface {
	// Market returns the last date whose market, as a model sees it or else as
	// the alert rules do, may differ after a change. It is before the change if none may.
	Market(name, model string, rules bool, change Change) (engine.Date, error)
	// Results returns the last date whose result may differ if those through a date do.
	Results(name, model string, through engine.Date) (engine.Date, error)
}

// unbounded is the reach of a plan that states none.
type unbounded struct{}

func (unbounded) Market(string, string, bool, Change) (engine.Date, error) { return Latest, nil }
func (unbounded) Results(string, string, engine.Date) (engine.Date, error) { return Latest, nil }

// Plan is what the configuration wants for one name. It is plumbing.
type Plan struct {
	Stock  string // whose closes it uses
	Models []string
	Reach  Reach // nil takes a change to reach every later day
}

// Job is the pending work of one name. It is plumbing.
type Job struct {
	Name string
	From []engine.Date // for each of the plan's models, the first date to calibrate
	To   engine.Date   // the last, or Latest
	Days int           // quoted dates in all

	dates    []pending.Dates // for each of the plan's models, and then of the rules
	tomorrow engine.Date     // later days are held
}

// First returns the earliest date that any model must calibrate, or the rules judge.
func (j Job) First() engine.Date {
	first := Latest
	for _, dates := range j.dates {
		first = min(first, dates.First())
	}
	return first
}

// Last returns the latest date to calibrate. Days after tomorrow wait for their time.
func (j Job) Last() engine.Date { return min(j.To, j.tomorrow) }

// Reached returns the last day that must be worked out for the changes up to a date.
func (j Job) Reached(date engine.Date) engine.Date {
	last := Earliest
	for _, dates := range j.dates {
		last = max(last, dates.Reached(date))
	}
	return last
}

// fill gives a job its first dates, and counts its days.
func (t txn) fill(job Job) (Job, error) {
	for _, dates := range job.dates[:len(job.dates)-1] {
		job.From = append(job.From, dates.First())
	}
	err := t.Series(inputs.Quotes.Bucket, job.Name).Walk("", Span{From: job.First(), To: job.Last()}, func(records.Record) (bool, error) {
		job.Days++
		return true, nil
	})
	return job, err
}

// Undone returns the names whose results are missing or older than their inputs, and marks
// such results as OutOfDate where the plan leaves their model out. It is plumbing.
func (s *Store) Undone(plan func(name string) Plan) (jobs []Job, err error) {
	const namesAtOnce = 10_000 // as a transaction holds every bucket that it has opened
	for from, more := "", true; more; {
		err := s.update("finding what is left to compute", func(t txn) error {
			some, err := pending.Names(t.Tx, from, namesAtOnce)
			if err != nil {
				return err
			}
			if more = len(some) == namesAtOnce; more {
				from = some[len(some)-1].Name + "\x00"
			}
			outcome := errUnchanged
			for _, n := range some {
				job, changed, err := t.findJob(n, plan(n.Name))
				if err != nil {
					return fmt.Errorf("for %s: %w", n.Name, err)
				}
				if changed {
					outcome = nil
				}
				if job.Days > 0 {
					jobs = append(jobs, job)
				}
			}
			return outcome
		})
		if err != nil {
			return nil, err
		}
	}
	return jobs, nil
}

// findJob turns a name's changes into the days to compute. It reports whether it wrote anything.
func (t txn) findJob(n *pending.Name, p Plan) (job Job, changed bool, err error) {
	reach := cmp.Or[Reach](p.Reach, unbounded{})
	newStock := n.UseStock(p.Stock)
	held, err := t.holdFuture(n)
	if err != nil {
		return job, false, err
	}
	widened, err := n.Widen(t.reachOf(n.Name, reach))
	if err != nil {
		return job, false, err
	}
	marked, err := n.MarkOutOfDate(t.Tx, p.Models, func(model string, through engine.Date) (engine.Date, error) {
		return reach.Results(n.Name, model, through)
	})
	if err != nil {
		return job, false, err
	}
	if changed = newStock || held || widened || marked; changed {
		if err := n.Save(t.Tx); err != nil {
			return job, false, err
		}
	}
	job = Job{Name: n.Name, To: Latest, dates: n.Work(p.Models), tomorrow: t.Tomorrow()}
	if job.First() <= n.Last {
		job, err = t.fill(job)
	}
	return job, changed, err
}

// reachOf adds to a plan's reach what only the store knows.
func (t txn) reachOf(name string, reach Reach) pending.Reach {
	return func(model string, rules bool, change pending.Stretch) (engine.Date, error) {
		last, err := reach.Market(name, model, rules, changeOf(change))
		switch {
		case err != nil:
			return 0, err
		case change.Inputs == pending.Rates: // the book takes rates on days when the name is not quoted
			return last, pending.AddToBook(t.Tx, pending.Stretch{First: change.First, Last: last})
		case change.Inputs == pending.Exposures:
			inForce, err := inputs.ProfileReach(t.Tx, name, change)
			return max(last, inForce), err
		}
		return last, nil
	}
}

// holdFuture removes a name's results after tomorrow, which release 0.1 let through. It reports whether there were any.
func (t txn) holdFuture(n *pending.Name) (found bool, err error) {
	if n.Last <= t.Tomorrow() {
		return false, nil
	}
	future := Span{From: t.Tomorrow() + 1, To: Latest}
	days, err := records.Collect(memos, t.Tx, n.Name, future, func(date engine.Date, _ Memo) engine.Date { return date })
	if len(days) == 0 {
		return false, err
	}
	for _, date := range days {
		err = errors.Join(err, pending.RemoveResults(t.Tx, n.Name, date))
	}
	n.Add(pending.Since(future.From))
	return true, errors.Join(err, inputs.JudgeLastDayAgain(t.Tx, n))
}

// JobAfter returns what is left of a job that rejoined the stored history on a date. It is plumbing.
func (s Snapshot) JobAfter(job Job, date engine.Date) (Job, error) {
	rest := Job{Name: job.Name, To: job.To, tomorrow: job.tomorrow}
	for _, dates := range job.dates {
		rest.dates = append(rest.dates, dates.From(date+1))
	}
	return query(s, "the days of "+job.Name, func(t txn) (Job, error) { return t.fill(rest) })
}

// Job returns the work of calibrating a name again between two dates, for a number of models. It is plumbing.
func (s Snapshot) Job(name string, models int, from, to engine.Date) (Job, error) {
	dates := slices.Repeat([]pending.Dates{{pending.Since(from)}}, models+1)
	return query(s, "the days of "+name, func(t txn) (Job, error) {
		return t.fill(Job{Name: name, To: to, dates: dates, tomorrow: t.Tomorrow()})
	})
}

// Undo asks for every day from a date on to be worked out again, in the book and
// under the models that the plan gives each name. It is plumbing.
func (s *Store) Undo(from engine.Date, plan func(name string) Plan) error {
	return s.update("asking for days to be computed again", func(t txn) error {
		err := pending.EditNames(t.Tx, func(n *pending.Name) bool {
			models := plan(n.Name).Models
			return n.AddToModels(pending.Since(from), func(model string) bool { return slices.Contains(models, model) })
		})
		return errors.Join(err, pending.AddToBook(t.Tx, pending.Since(from)))
	})
}
