package storage

import (
	"cmp"
	"errors"
	"slices"
	"time"
)

// moveAlerts gives a name's alerts, past and open, to another name. Receivers that
// heard of an open one hear that it is over under the old name, and firing under the new.
func (t txn) moveAlerts(from, to string, mail Mail) error {
	for _, prefix := range []string{"", bookAlerts} {
		if err := errors.Join(t.moveAlertHistory(prefix, from, to), t.moveOpenAlerts(prefix, from, to, mail)); err != nil {
			return err
		}
	}
	return nil
}

func (t txn) moveAlertHistory(prefix, from, to string) error {
	always := Span{From: Earliest, To: Latest}
	source := t.series(bucketAlerts, prefix+from)
	rows, err := source.alerts(always)
	if err != nil || len(rows) == 0 {
		return err
	}
	for i := range rows {
		rows[i].Name = to
		if err := source.remove(rows[i].Date); err != nil {
			return err
		}
	}
	own, err := t.series(bucketAlerts, prefix+to).alerts(always)
	rows = append(rows, own...)
	slices.SortStableFunc(rows, func(a, b Alert) int { return cmp.Compare(a.Date, b.Date) })
	for len(rows) > 0 && err == nil {
		date := rows[0].Date
		err = t.saveAlerts(prefix+to, date, leading(&rows, func(a Alert) bool { return a.Date == date }))
	}
	return err
}

func (t txn) moveOpenAlerts(prefix, from, to string, mail Mail) error {
	index := t.table(bucketOpen)
	var moved, open []OpenAlert
	if _, err := load(index, []byte(prefix+from), &moved, openLayout); err != nil || len(moved) == 0 {
		return err
	}
	if _, err := load(index, []byte(prefix+to), &open, openLayout); err != nil {
		return err
	}
	var notices []Notice
	for _, o := range moved {
		over := o.notice(o.Alert)
		over.Firing, over.Message = false, "The name is now "+to+": "+o.Message
		heard := !o.Announced.IsZero()
		if heard {
			notices = append(notices, over)
		}
		if o.Name = to; slices.ContainsFunc(open, func(own OpenAlert) bool { return own.Same(o.Alert) }) {
			continue
		}
		if o.Withheld {
			o.Announced = time.Time{}
		} else if heard {
			notices = append(notices, o.notice(o.Alert))
		}
		open = append(open, o)
	}
	return errors.Join(
		t.enqueue(notices, mail.Receivers),
		save(index, []byte(prefix+from), new([]OpenAlert), openLayout),
		save(index, []byte(prefix+to), &open, openLayout),
		t.announce(prefix+to, nil, mail),
	)
}
