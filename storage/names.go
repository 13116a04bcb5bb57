package storage

import (
	"creditd/engine"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Name is a firm with CDS quotes.
type Name struct {
	Name        string
	First, Last engine.Date // with quotes that are neither withdrawn nor dated in the future
	Tiers       []engine.Tier
}

// LastOr returns the date that was asked for, or the name's last if that is Latest. It is plumbing.
func (n Name) LastOr(asked engine.Date) engine.Date {
	if asked == Latest {
		return n.Last
	}
	return asked
}

// Names returns every name that has such quotes, in the order of their bytes.
func (s Snapshot) Names() ([]Name, error) {
	return query(s, "the list of names", func(t txn) (known []Name, _ error) {
		all, err := pending.Names(t.Tx, "", 0)
		if err != nil {
			return nil, err
		}
		for _, entry := range all {
			n, err := t.describe(entry)
			if err != nil {
				return nil, err
			}
			if len(n.Tiers) > 0 {
				known = append(known, n)
			}
		}
		return known, nil
	})
}

// Name returns one name, if it is known.
func (s Snapshot) Name(name string) (n Name, found bool, err error) {
	n, err = query(s, "the name "+name, func(t txn) (Name, error) {
		entry, err := pending.LoadName(t.Tx, name)
		if err != nil {
			return Name{}, err
		}
		return t.describe(entry)
	})
	return n, len(n.Tiers) > 0, err
}

// describe leaves out the tiers of a name that has no day to show.
func (t txn) describe(entry *pending.Name) (n Name, err error) {
	n.Name = entry.Name
	last, err := t.lastQuoted(entry, t.Tomorrow())
	if err != nil {
		return n, err
	}
	if last == Earliest {
		return n, nil
	}
	n.Last = last
	for _, tier := range []engine.Tier{engine.Senior, engine.Subordinated} {
		if entry.Tiers(t.Known)&(1<<tier) != 0 {
			n.Tiers = append(n.Tiers, tier)
		}
	}
	n.First, err = inputs.QuotedDay(t.Tx, n.Name, records.Always, Earliest)
	return n, err
}

func (t txn) lastQuoted(entry *pending.Name, limit engine.Date) (engine.Date, error) {
	if entry.Tiers(t.Known) == 0 {
		return Earliest, nil
	}
	return inputs.QuotedDay(t.Tx, entry.Name, records.BackFrom(limit), Earliest)
}

// LastQuoted returns the last date with quotes, up to a limit, of each name that has one.
func (s *Store) LastQuoted(limit engine.Date) (map[string]engine.Date, error) {
	return queryNow(s, "each name's last day", func(t txn) (map[string]engine.Date, error) {
		all, err := pending.Names(t.Tx, "", 0)
		if err != nil {
			return nil, err
		}
		last := make(map[string]engine.Date, len(all))
		for _, entry := range all {
			date, err := t.lastQuoted(entry, limit)
			if err != nil {
				return nil, err
			}
			if date != Earliest {
				last[entry.Name] = date
			}
		}
		return last, nil
	})
}
