package records

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"creditd/engine"
)

// Span selects dates, both ends included. It has no name of its own, so that a storage.Span passes for one.
type Span = struct {
	From, To    engine.Date
	Limit       int // at most this many dates, if positive
	NewestFirst bool
}

// The ends of a Span that has none.
const (
	Earliest engine.Date = math.MinInt32 / 2
	Latest   engine.Date = math.MaxInt32 / 2
)

// Always is every date.
var Always = Span{From: Earliest, To: Latest}

// BackFrom is every date up to one, the newest first.
func BackFrom(last engine.Date) Span { return Span{From: Earliest, To: last, NewestFirst: true} }

// Series is the revised history of one subject, such as a name or a currency. Its keys
// are date, variant, revision. Each has its own bucket, so new days append to
// full pages and reading one subject costs the same whatever else is stored.
type Series struct{ Table }

// Series panics with a *Damage, as bbolt does at a damaged page, if
// the subject seems absent only because a bucket's name is damaged.
func (t Tx) Series(kind, subject string) Series {
	parent := t.Bolt.Bucket([]byte(kind))
	if parent == nil { // a store of an older format, opened to read
		return Series{t.newTable(nil, kind+"/"+subject)}
	}
	b := parent.Bucket([]byte(subject))
	if b == nil {
		// A search that a damaged name misleads ends beside that name.
		c := parent.Cursor()
		after, _ := c.Seek([]byte(subject))
		before, _ := c.Prev()
		if after == nil {
			before, _ = c.Last()
		}
		for _, name := range [][]byte{before, after} {
			if name == nil {
				continue
			}
			neighbour := t.newTable(parent.Bucket(name), kind+"/"+string(name))
			if neighbour.bucket == nil || string(before) >= subject || after != nil && string(after) <= subject {
				panic(damaged(neighbour.path, nil, "the bucket is out of place"))
			}
			if _, err := neighbour.Get(nil); err != nil {
				panic(err)
			}
		}
	}
	return Series{t.newTable(b, kind+"/"+subject)}
}

// Subjects returns those of a kind that start with a prefix, in order.
func (t Tx) Subjects(kind, prefix string) (subjects []string) {
	parent := t.Bolt.Bucket([]byte(kind))
	if parent == nil {
		return nil
	}
	c := parent.Cursor()
	for subject, _ := c.Seek([]byte(prefix)); subject != nil && bytes.HasPrefix(subject, []byte(prefix)); subject, _ = c.Next() {
		subjects = append(subjects, string(subject))
	}
	return subjects
}

// CreateSeries returns a series to write to.
func (t Tx) CreateSeries(kind, subject string) (Series, error) {
	if s := t.Series(kind, subject); s.bucket != nil {
		return s, nil
	}
	b, err := t.Bolt.Bucket([]byte(kind)).CreateBucket([]byte(subject))
	if err != nil {
		return Series{}, fmt.Errorf("starting the %s of %q: %w", kind, subject, err)
	}
	return Series{t.newTable(b, kind+"/"+subject)}, nil
}

// DateKey sorts before all of a date's records. It flips the sign bit so that dates before 1970 come first.
func DateKey(d engine.Date) []byte {
	return binary.BigEndian.AppendUint32(make([]byte, 0, 32), uint32(d)^1<<31)
}

// SeriesKey is the key of one revision.
func SeriesKey(d engine.Date, variant string, revision uint32) []byte {
	return binary.BigEndian.AppendUint32(append(append(DateKey(d), variant...), 0), revision)
}

// The parts of a SeriesKey.

func (r Record) Date() engine.Date { return engine.Date(binary.BigEndian.Uint32(r.Key) ^ 1<<31) }
func (r Record) Variant() []byte   { return r.Key[4 : len(r.Key)-5] }
func (r Record) Revision() uint32  { return binary.BigEndian.Uint32(r.Key[len(r.Key)-4:]) }

// Walk visits, for each date of the span, the variant's newest known revision, unless that is empty: the date was removed.
func (s Series) Walk(variant string, span Span, visit Visit) error {
	var best Record // of the date being passed over
	count := 0
	flush := func() (bool, error) {
		r := best
		if best = (Record{}); len(r.Payload) == 0 {
			return true, nil
		}
		count++
		more, err := visit(r)
		return more && count != span.Limit, err
	}
	start := DateKey(span.From)
	if span.NewestFirst {
		start = DateKey(span.To + 1)
	}
	err := s.scan(start, span.NewestFirst, func(r Record) (bool, error) {
		if best.Key != nil && best.Date() != r.Date() {
			if more, err := flush(); err != nil {
				return false, err
			} else if !more {
				return false, nil
			}
		}
		if r.Date() < span.From || r.Date() > span.To {
			return false, nil
		}
		if r.Known <= s.known && string(r.Variant()) == variant && (best.Key == nil || r.Revision() > best.Revision()) {
			best = r
		}
		return true, nil
	})
	if err != nil {
		return err
	}
	_, err = flush()
	return err
}

// First returns the first date that Walk would visit, or none.
func (s Series) First(variant string, span Span, none engine.Date) (engine.Date, error) {
	date := none
	err := s.Walk(variant, span, func(r Record) (bool, error) {
		date = r.Date()
		return false, nil
	})
	return date, err
}

// Revisions visits the known revisions of a date, by variant and then from the oldest.
func (s Series) Revisions(d engine.Date, visit func(Record) error) error {
	return s.Scan(DateKey(d), func(r Record) (bool, error) {
		if r.Date() != d || r.Known > s.known {
			return r.Date() == d, nil
		}
		return true, visit(r)
	})
}

// Current returns the variant's newest known revision on a date, even an empty one, or none.
func (s Series) Current(d engine.Date, variant string) (current Record, err error) {
	err = s.Revisions(d, func(r Record) error {
		if string(r.Variant()) == variant {
			current = r
		}
		return nil
	})
	if err != nil { // the damaged record may be a newer revision
		return Record{}, err
	}
	return current, nil
}

// Variants is Current for every variant of a date.
func (s Series) Variants(d engine.Date) (newest []Record, err error) {
	err = s.Revisions(d, func(r Record) error {
		if last := len(newest) - 1; last >= 0 && bytes.Equal(newest[last].Variant(), r.Variant()) {
			newest = newest[:last]
		}
		newest = append(newest, r)
		return nil
	})
	return newest, err
}

// Remove gives every variant of a date an empty revision.
func (s Series) Remove(d engine.Date) error {
	newest, err := s.Variants(d)
	if err != nil {
		return err
	}
	for _, r := range newest {
		if err := s.Replace(d, string(r.Variant()), r, nil); err != nil {
			return err
		}
	}
	return nil
}

// Replace writes a payload as the revision after old, unless it says the same.
func (s Series) Replace(d engine.Date, variant string, old Record, payload []byte) error {
	switch {
	case old.Key == nil:
		return s.Put(SeriesKey(d, variant, 1), payload)
	case bytes.Equal(old.Payload, payload):
		return nil
	}
	return s.Put(SeriesKey(d, variant, old.Revision()+1), payload)
}
