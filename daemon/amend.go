package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"creditd/daemon/internal/amend"
	"creditd/daemon/internal/control"
	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/hint"
	"creditd/storage"
)

// Withdraw takes back all that a stored file changed, or with undo brings it back.
func (p *Program) Withdraw(ctx context.Context, file uint32, undo bool) error {
	return p.amend(ctx, storage.Amendment{Command: storage.Withdraw, File: file}, undo)
}

// Rename carries a name's history on under a new one, or with undo parts the two again.
func (p *Program) Rename(ctx context.Context, old, name string, undo bool) error {
	return p.amend(ctx, storage.Amendment{Command: storage.Rename, Name: old, NewName: name}, undo)
}

// Retire ends a name after a date, by default the newest of the market or the book, or with undo brings it back.
func (p *Program) Retire(ctx context.Context, name, date string, undo bool) error {
	last, err := dateFlag("--date", date, storage.Latest)
	if err != nil {
		return err
	}
	return p.amend(ctx, storage.Amendment{Command: storage.Retire, Name: name, Date: last}, undo)
}

// amend makes a pass that starts with the amendment: here if the store is free, or else in the daemon.
func (p *Program) amend(ctx context.Context, a storage.Amendment, undo bool) error {
	order := amend.Order{Amendment: a, Undo: undo}
	if !storage.Exists(p.config.Data) {
		return fmt.Errorf("%s has no store; %s", p.config.Data, hint.NameTheData)
	}
	var report strings.Builder
	defer func() { io.WriteString(p.process.Stdout, p.config.Hints.Complete(report.String())) }()
	_, err := control.Call(ctx, p.config.Data, control.Request{Operation: control.Amend, Order: order}, &report)
	if errors.Is(err, control.ErrCutOff) {
		return fmt.Errorf("%w; if the %s was begun, the next pass finishes it, and `creditd export --table runs` then lists it", err, a.Command)
	} else if !errors.Is(err, control.ErrNoAnswer) {
		return err
	}
	return p.withStore(ctx, string(a.Command), func(store *storage.Store) error {
		pass := p.newPass(store, string(a.Command), p.progress())
		work := amending{order: order}
		err := pass.finish(ctx, pass.run(ctx, func(in *intake.Intake) error { return work.take(ctx, in) }))
		return work.report(&report, store, err)
	})
}

// amending is an order on its way through a pass.
type amending struct {
	order   amend.Order
	done    *intake.Amended // nil unless it was stored
	refusal error           // why it was not
}

// take fails the pass only if the amendment was left half done. A mistaken order is the operator's to mend.
func (a *amending) take(ctx context.Context, in *intake.Intake) (err error) {
	a.done, err = in.Amend(ctx, func() (storage.Amendment, error) { return a.order.Check(in.Store) })
	if refusal, ok := errors.AsType[intake.Refusal](err); ok {
		a.refusal, err = refusal, nil
	}
	return err
}

// report says what was done, given how the pass ended.
func (a *amending) report(w io.Writer, store *storage.Store, passErr error) error {
	if a.done == nil {
		return cmp.Or(a.refusal, passErr)
	}
	lines, err := a.describe(store)
	if err == nil {
		_, err = fmt.Fprintln(w, strings.Join(lines, "\n"))
	}
	if passErr != nil {
		return fmt.Errorf("it is stored, but the next pass must finish the results: %w", passErr)
	}
	return err
}

func (a *amending) describe(store *storage.Store) (lines []string, err error) {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	}
	amendments, err := snap.Amendments()
	if err != nil {
		return nil, err
	}
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	switch done := a.done; done.Command {
	case storage.Withdraw:
		files, err := snap.Files(done.File, 1)
		if err != nil {
			return nil, err
		}
		if undone, ok := amendments.ByID(done.File); ok {
			say("undid `%s`, which changed %d days of inputs", undone, done.Changed)
		} else {
			say("withdrew file %d (%s), which changed %d days of inputs", done.File, files[0].Name, done.Changed)
		}
	case storage.Rename:
		say("renamed %s to %s; files and addresses with the old name still work", done.Name, done.NewName)
		if done.Shared > 0 {
			say("both had quotes on %d days; where they differ, those of %s are kept, unless a correction had superseded them", done.Shared, done.NewName)
		}
		for set := range strings.Lines(done.Apart) {
			set = strings.TrimSuffix(set, "\n")
			say("both had a netting set or hedge %q, so that of %s is kept as %q; if they are one, undo this, and first close %[2]s's on the day that %[4]s's begins", set, done.Name, done.KeptAs(set), done.NewName)
		}
	case storage.Retire:
		say("retired %s: its last day is %s", done.Name, done.Date)
		leaving, err := describeLeaving(snap, amendments.Present(done.Name), done.Date)
		if err != nil {
			return nil, err
		}
		lines = append(lines, leaving...)
	}
	say("this is recorded as file %d; `creditd withdraw --file %[1]d` takes it back", a.done.ID)
	return lines, nil
}

// describeLeaving says what a name takes out of the book after its last day.
func describeLeaving(snap storage.Snapshot, name string, last engine.Date) ([]string, error) {
	day, err := snap.Book(last)
	n := day.Find(name)
	if n == nil {
		return nil, err
	}
	day = day.Only(n)
	var lines, amounts []string
	if slices.ContainsFunc(day.Hedges, func(h book.Hedge) bool { return h.IsHeld() }) {
		lines = append(lines, "its hedges have no value after that day; close them with a notional of 0")
	}
	if len(n.Sets) == 0 {
		return lines, nil
	}
	for _, r := range day.Rows(book.Question{Model: models.Default, By: book.ByName}) {
		if !math.IsNaN(r.CVA) && r.LiveSets() > 0 {
			amounts = append(amounts, fmt.Sprintf("%.0f %s", r.CVA, r.Currency))
		}
	}
	advice := "if it has defaulted, undo this and rate it D in a names file instead, so that the book shows the loss"
	if n.Basis == book.Defaulted {
		advice = "it is rated D, so that is its loss; undo this unless its claims are settled or written off"
	}
	return append(lines, fmt.Sprintf("its %d netting sets leave the book after that day, and with them a CVA of %s", len(n.Sets), cmp.Or(strings.Join(amounts, " and "), "0")), advice), nil
}

// errands carries orders from the control socket to the daemon's passes.
type errands struct {
	waiting chan *errand
	passNow chan struct{}
}

type errand struct {
	amending
	abandoned <-chan struct{}
	ended     chan error // of its pass
}

func newErrands() *errands { return &errands{make(chan *errand, 1), make(chan struct{}, 1)} }

// send has the daemon make a pass for an order, and waits for its end.
func (q *errands) send(ctx context.Context, order amend.Order, store *storage.Store, w io.Writer) error {
	e := &errand{amending{order: order}, ctx.Done(), make(chan error, 1)}
	select {
	case q.waiting <- e:
		wakeUp(q.passNow)
	case <-ctx.Done():
	}
	select {
	case err := <-e.ended:
		return e.report(w, store, err)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// next returns the order that waits, or nil if there is none or its sender has given up.
func (q *errands) next() *errand {
	select {
	case e := <-q.waiting:
		select {
		case <-e.abandoned:
		default:
			return e
		}
	default:
	}
	return nil
}
