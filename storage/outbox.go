package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"creditd/engine"
	"creditd/internal/event"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/records"
)

// Mail says which changes of alerts go into the outbox. It is plumbing.
type Mail struct {
	Receivers []string         // each has its own queue
	Since     engine.Date      // firings dated earlier are only recorded
	Quiet     bool             // all firings are only recorded
	Silenced  func(Alert) bool // such firings are withheld; nil means none
}

func (m Mail) sends() bool { return !m.Quiet && len(m.Receivers) > 0 }

func (m Mail) silences(a Alert) bool { return m.Silenced != nil && m.Silenced(a) }

// Notice is a change of an alert that waits for a receiver. It enters the
// outbox in the transaction that stores the change, so none can be lost. It is plumbing.
type Notice struct {
	Alert
	ID      uint64    // rises, and is never used again
	Started time.Time // when the alert's firing was queued
	Queued  time.Time
	Repeat  int // as in OpenAlert
}

// notice returns the news of a change of the alert.
func (o OpenAlert) notice(change Alert) Notice {
	return Notice{Alert: change, Started: o.Announced, Repeat: o.Repeat}
}

func noticeLayout(c *codec.Coder, n *Notice) {
	alertLayout(c, &n.Alert)
	layout.Time(c, &n.Started)
	if codec.Optional(c, n.Repeat > 0) {
		codec.Int(c, &n.Repeat)
	}
}

func noticeKey(receiver string, id uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte(receiver+"\x00"), id)
}

// announce queues a name's new changes and brings its open alerts up to date.
// Receivers hear of a resolution exactly when they heard of the firing.
func (t txn) announce(name string, news []Alert, mail Mail) error {
	index, key := t.Table(bucketOpen), []byte(alertSubject(name))
	before, err := records.Load(index, key, openLayout)
	if err != nil {
		return err
	}
	history, err := t.alerts(string(key), records.Always)
	if err != nil {
		return err
	}
	n := announcer{mail: mail, now: t.stampAsTime()}
	n.told = slices.DeleteFunc(slices.Clone(before), func(o OpenAlert) bool { return !o.isTold() })
	for _, a := range news {
		if a.Firing {
			n.fire(a)
		} else {
			n.resolve(a)
		}
	}
	var open []OpenAlert
	for _, a := range StillFiring(history) {
		if n.find(a) < 0 && !slices.ContainsFunc(before, func(b OpenAlert) bool { return a.Same(b.Alert) }) {
			n.fire(a) // a recalculation took back its resolution
		}
		o := n.take(a)
		o.Alert = a
		open = append(open, o)
	}
	for _, o := range slices.Clone(n.told) { // a recalculation moved the whole episode into the past
		o.Firing = false
		n.resolve(o.Alert)
	}
	if err := t.enqueue(n.notices, mail.Receivers); err != nil {
		return err
	}
	return records.Save(index, key, open, openLayout)
}

// isTold reports whether the receivers have been told of the alert, or will be when a silence ends.
func (o OpenAlert) isTold() bool { return !o.Announced.IsZero() || o.Withheld }

// announcer turns changes of alerts into notices.
type announcer struct {
	mail    Mail
	now     time.Time
	told    []OpenAlert // each with its latest firing
	notices []Notice
}

func (n *announcer) find(a Alert) int {
	return slices.IndexFunc(n.told, func(o OpenAlert) bool { return a.Same(o.Alert) })
}

// take removes an alert from those told, and returns it. One that was not told has the zero value.
func (n *announcer) take(a Alert) (o OpenAlert) {
	if i := n.find(a); i >= 0 {
		o = n.told[i]
		n.told = slices.Delete(n.told, i, i+1)
	}
	return o
}

func (n *announcer) fire(a Alert) {
	if a.Date < n.mail.Since || !n.mail.sends() {
		return
	}
	o := n.take(a)
	isLatest := !o.isTold() || a.Date >= o.Date
	if isLatest {
		o.Alert = a
	}
	// That a state began earlier than was thought is no news.
	if isLatest || event.Is(a.Rule) {
		o.Withheld = n.mail.silences(a)
		if !o.Withheld {
			n.send(&o, a)
		}
	}
	n.told = append(n.told, o)
}

func (n *announcer) send(o *OpenAlert, firing Alert) {
	if !o.Announced.IsZero() {
		o.Repeat++
	}
	o.Announced = n.now
	n.notices = append(n.notices, o.notice(firing))
}

func (n *announcer) resolve(a Alert) {
	if i := n.find(a); i < 0 || a.Date < n.told[i].Date {
		return
	}
	if o := n.take(a); !o.Announced.IsZero() {
		n.notices = append(n.notices, o.notice(a))
	}
}

// ApplySilences withholds the open alerts that were sent and are now silenced, and queues those
// whose silence is over. It also queues each state that holds but was only recorded,
// however long ago it began. It writes only if there are any. It is plumbing.
func (s *Store) ApplySilences(mail Mail) error {
	changed := func(o OpenAlert) bool {
		if !o.isTold() {
			return mail.sends() && !event.Is(o.Rule)
		}
		return o.Withheld != mail.silences(o.Alert)
	}
	if all, err := s.OpenAlerts(); !slices.ContainsFunc(all, changed) {
		return err
	}
	return s.update("applying silences", func(t txn) error {
		index := t.Table(bucketOpen)
		lists := map[string][]OpenAlert{}
		err := index.Scan(nil, func(r records.Record) (bool, error) {
			var open []OpenAlert
			err := records.Decode(r, &open, openLayout)
			if slices.ContainsFunc(open, changed) {
				lists[string(r.Key)] = open
			}
			return true, err
		})
		if err != nil {
			return err
		}
		var notices []Notice
		for _, key := range slices.Sorted(maps.Keys(lists)) {
			open := lists[key]
			for i := range open {
				if changed(open[i]) {
					notices = append(notices, t.applySilence(&open[i], mail)...)
				}
			}
			if err := records.Save(index, []byte(key), open, openLayout); err != nil {
				return err
			}
		}
		return t.enqueue(notices, mail.Receivers)
	})
}

// applySilence withholds an open alert if it is silenced, and otherwise returns its notice.
func (t txn) applySilence(o *OpenAlert, mail Mail) []Notice {
	o.Withheld = mail.silences(o.Alert)
	if o.Withheld || len(mail.Receivers) == 0 {
		return nil
	}
	if o.Announced.IsZero() {
		o.Announced = t.stampAsTime()
	}
	return []Notice{o.notice(o.Alert)}
}

func (t txn) enqueue(notices []Notice, receivers []string) error {
	for _, n := range notices {
		id, err := t.Bolt.Bucket([]byte(bucketOutbox)).NextSequence()
		if err != nil {
			return fmt.Errorf("numbering a notice: %w", err)
		}
		for _, receiver := range receivers {
			if err := records.Save(t.Table(bucketOutbox), noticeKey(receiver, id), n, noticeLayout); err != nil {
				return err
			}
		}
	}
	return nil
}

// queue visits a receiver's notices, oldest first.
func (t txn) queue(receiver string, visit func(r records.Record, id uint64) (bool, error)) error {
	prefix := []byte(receiver + "\x00")
	return t.Table(bucketOutbox).Scan(prefix, func(r records.Record) (bool, error) {
		if !bytes.HasPrefix(r.Key, prefix) {
			return false, nil
		}
		return visit(r, binary.BigEndian.Uint64(r.Key[len(prefix):]))
	})
}

// Outbox returns a receiver's oldest notices, up to limit, and how many wait in all. It is plumbing.
func (s *Store) Outbox(receiver string, limit int) (notices []Notice, depth int, err error) {
	err = s.view("the outbox of "+receiver, func(t txn) error {
		return t.queue(receiver, func(r records.Record, id uint64) (bool, error) {
			if depth++; depth > limit {
				return true, nil
			}
			notices = append(notices, Notice{ID: id, Queued: t.Timeline.Time(r.Known)})
			n := &notices[len(notices)-1]
			err := records.Decode(r, n, noticeLayout)
			n.Started = t.timeOf(n.Started)
			return true, err
		})
	})
	return notices, depth, err
}

// Delivered removes a receiver's notices up to and including an ID. It is plumbing.
func (s *Store) Delivered(receiver string, through uint64) error {
	return s.update("emptying the outbox of "+receiver, func(t txn) error {
		var keys [][]byte
		err := t.queue(receiver, func(_ records.Record, id uint64) (bool, error) {
			if id <= through {
				keys = append(keys, noticeKey(receiver, id))
			}
			return id < through, nil
		})
		for _, key := range keys {
			err = errors.Join(err, t.Bolt.Bucket([]byte(bucketOutbox)).Delete(key))
		}
		return err
	})
}
