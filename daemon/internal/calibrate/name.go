package calibrate

import (
	"context"
	"fmt"
	"runtime/debug"

	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/internal/marketday"
	"creditd/storage"
)

const (
	// batchDays bounds what a worker holds in memory.
	batchDays = 64
	// maxGap is the age in days past which a fit no longer starts the next one.
	maxGap = 90
)

// name is the state of one name's job, carried from each day to the next.
type name struct {
	*Calibrator
	job    storage.Job
	tracks []track
	reader *marketday.Reader
	rules  *watch.Name
	judged engine.Date   // the last date whose alerts stand
	batch  storage.Batch // what is done but not yet sent to the store
}

// track is one model's progress through a name's history.
type track struct {
	model
	from     engine.Date          // the first date to fit; earlier ones are up to date
	previous *storage.Calibration // the latest fitted

	// The latest dates on which a new fit equalled the stored one, and a new result did not.
	agreed, differed engine.Date
}

// sessioner is a model whose session keeps each fit's solution, which the CVA then need not find again.
type sessioner interface {
	Session() (session engine.Model, end func())
}

// eachDayOfName takes one job's days through the stages, and sends them on in batches.
func (c *Calibrator) eachDayOfName(ctx context.Context, job storage.Job, stages func(*Day) error, out chan<- storage.Batch) (err error) {
	defer func() { // or one name's data could stop the daemon at every start
		if p := recover(); p != nil {
			c.Log.Error().Str("name", job.Name).Bytes("stack", debug.Stack()).Msgf("panicked: %v", p)
			err = fmt.Errorf("a fault in creditd stopped the work: %v", p)
		}
	}()
	for skipped := false; job.Days > 0 || skipped; skipped = true {
		n, err := c.resume(job)
		if err != nil {
			return err
		}
		if job.Days == 0 { // only what follows the last day is left to judge
			n.startBatch()
			batch, err := n.finishBatch(true)
			if err != nil {
				return err
			}
			out <- storage.Batch{Name: job.Name, Review: batch.Review}
			return nil
		}
		left, err := n.eachDay(ctx, stages, out)
		if err != nil {
			return err
		}
		if !n.batch.Rejoined || left == 0 || ctx.Err() != nil {
			return nil
		}
		if job, err = c.snapshot.JobAfter(job, n.batch.Through); err != nil {
			return err
		}
		for range left - job.Days {
			c.Progress()
		}
	}
	return nil
}

// eachDay works until the job ends or rejoins the stored history, and returns how many days are left.
func (n *name) eachDay(ctx context.Context, stages func(*Day) error, out chan<- storage.Batch) (left int, err error) {
	for i := range n.tracks {
		if m, ok := n.tracks[i].Model.(sessioner); ok {
			session, end := m.Session()
			defer end()
			n.tracks[i].Model = session
		}
	}
	for left = n.job.Days; left > 0 && !n.batch.Rejoined && ctx.Err() == nil; {
		markets, err := n.reader.Next(batchDays, n.earliestFit())
		if err != nil {
			return left, err
		}
		if len(markets) == 0 {
			return left, nil
		}
		n.startBatch()
		for _, market := range markets {
			day := &Day{name: n, market: market}
			if err := stages(day); err != nil {
				return left, err
			}
			if n.batch.Rejoined, err = n.rejoins(day, n.addToBatch(day)); err != nil {
				return left, err
			}
			left--
			n.Progress()
			if n.batch.Rejoined || ctx.Err() != nil {
				break
			}
		}
		batch, err := n.finishBatch(left == 0)
		if err != nil {
			return left, err
		}
		out <- batch
	}
	return left, nil
}

// resume finds where a name stood on the eve of its job.
func (c *Calibrator) resume(job storage.Job) (n *name, err error) {
	n = &name{Calibrator: c, job: job, judged: storage.Earliest}
	first := job.First()
	for i, model := range c.Config.Plan(job.Name).Models {
		previous, err := c.snapshot.LatestFit(job.Name, model, first-maxGap, first-1)
		if err != nil {
			return nil, err
		}
		n.tracks = append(n.tracks, track{
			model: c.models[model], from: job.From[i], previous: previous,
			agreed: storage.Earliest, differed: storage.Earliest,
		})
	}
	var memo *storage.Memo
	if n.reader, memo, err = c.market.Resume(job.Name, first, job.Last()); memo != nil {
		n.judged = memo.Date
	}
	n.rules = watch.NewName(job.Name, c.Config, memo)
	return n, err
}

// earliestFit returns the first date whose exposure a move in CVA may be measured from.
func (n *name) earliestFit() engine.Date {
	first := storage.Latest
	for _, t := range n.tracks {
		if t.previous != nil {
			first = min(first, t.previous.Date)
		}
	}
	return first
}

func (n *name) startBatch() {
	n.batch = storage.Batch{Name: n.job.Name, Review: &storage.Review{From: n.judged + 1}}
}

// addToBatch keeps a finished day, makes its fits the start of the next, and returns its memo.
func (n *name) addToBatch(d *Day) *storage.Memo {
	for _, r := range d.results {
		if r.isNew {
			n.batch.Calibrations = append(n.batch.Calibrations, *r.Calibration)
		}
		if r.Status.Fitted() {
			r.track.previous = r.Calibration
		}
	}
	n.batch.Memos = append(n.batch.Memos, storage.Memo{Date: d.market.Date, Trusted: d.market.Trusted, Watch: n.rules.State()})
	n.batch.Through = d.market.Date
	return &n.batch.Memos[len(n.batch.Memos)-1]
}

// finishBatch returns the batch, with what its days bring up to date.
func (n *name) finishBatch(last bool) (storage.Batch, error) {
	b := n.batch
	if n.job.To != storage.Latest { // later days stay as they are, and so must what they rest on
		b.Memos, b.Review = nil, nil
		return b, nil
	}
	b.Models = n.Config.Plan(b.Name).Models
	b.Review.To = n.judged
	if !last {
		return b, nil
	}
	since, err := n.rules.Since(n.snapshot, n.Newest, n.Config)
	b.Review.To, b.Review.Changes = storage.Latest, append(b.Review.Changes, since...)
	return b, err
}
