package storage

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"creditd/storage/internal/records"
)

// moveAlerts gives a name's alerts, past and open, to another name. Receivers that
// heard of an open one hear that it is over under the old name, and firing under the new.
func (t txn) moveAlerts(from, to string, mail Mail) error {
	for _, prefix := range []string{"", bookAlerts} {
		if err := errors.Join(t.moveAlertHistory(prefix, from, to), t.moveOpenAlerts(prefix, from, to, mail)); err != nil {
			return fmt.Errorf("giving the alerts of %s to %s: %w", from, to, err)
		}
	}
	return nil
}

func (t txn) moveAlertHistory(prefix, from, to string) error {
	rows, err := t.alerts(prefix+from, records.Always)
	if len(rows) == 0 {
		return err
	}
	for i := range rows {
		rows[i].Name = to
		err = errors.Join(err, t.Series(bucketAlerts, prefix+from).Remove(rows[i].Date))
	}
	if err != nil {
		return err
	}
	own, err := t.alerts(prefix+to, records.Always)
	if err != nil {
		return err
	}
	rows = append(rows, own...)
	slices.SortStableFunc(rows, func(a, b Alert) int { return cmp.Compare(a.Date, b.Date) })
	for len(rows) > 0 {
		date := rows[0].Date
		if err := t.saveAlerts(prefix+to, date, cutDay(&rows, date)); err != nil {
			return err
		}
	}
	return nil
}

func (t txn) moveOpenAlerts(prefix, from, to string, mail Mail) error {
	index := t.Table(bucketOpen)
	moved, err := records.Load(index, []byte(prefix+from), openLayout)
	if err != nil {
		return err
	}
	if len(moved) == 0 {
		return nil
	}
	open, err := records.Load(index, []byte(prefix+to), openLayout)
	if err != nil {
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
		records.Save(index, []byte(prefix+from), nil, openLayout),
		records.Save(index, []byte(prefix+to), open, openLayout),
		t.announce(prefix+to, nil, mail),
	)
}
