package pending

import (
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// Name is the index of one quoted name: what its results depend on, and which of them are pending.
type Name struct {
	Name       string
	Last       engine.Date // with quotes
	stock      string
	currencies []string
	cursors    []cursor // a model without one has all its work ahead

	tierKnown   [2]int64     // when each tier was first quoted, or 0
	tierChanges []tierChange // the tiers that have any quotes left, from when one first lost them all
}

// Tiers has a bit for each tier.
type Tiers uint8

// TiersOf returns those that a day has.
func TiersOf(curves []engine.CDS) (tiers Tiers) {
	for _, c := range curves {
		tiers |= 1 << c.Tier
	}
	return tiers
}

type tierChange struct {
	known int64
	tiers Tiers
}

// Tiers returns those that had quotes at a stamp.
func (n *Name) Tiers(known int64) (tiers Tiers) {
	for _, change := range slices.Backward(n.tierChanges) {
		if change.known <= known {
			return change.tiers
		}
	}
	for tier, first := range n.tierKnown {
		if first != 0 && first <= known {
			tiers |= 1 << tier
		}
	}
	return tiers
}

// SetTiers records those that have quotes from a stamp on.
func (n *Name) SetTiers(tiers Tiers, known int64) {
	if tiers != n.Tiers(known) {
		n.tierChanges = append(n.tierChanges, tierChange{known, tiers})
	}
}

// Quoted records that one day's curves changed.
func (n *Name) Quoted(date engine.Date, day []engine.CDS, known int64) {
	n.Last = max(n.Last, date)
	n.Add(Stretch{date, date, Quotes})
	for _, c := range day {
		if !slices.Contains(n.currencies, c.Currency) {
			n.currencies = append(n.currencies, c.Currency)
		}
		if n.tierKnown[c.Tier] == 0 {
			n.tierKnown[c.Tier] = known
		}
	}
	n.SetTiers(n.Tiers(known)|TiersOf(day), known)
}

// rulesPrefix, before a model's name, marks the stored cursor of its alerts.
const rulesPrefix = "judged "

func nameLayout(c *codec.Coder, n *Name) {
	codec.String(c, &n.stock)
	codec.Int(c, &n.Last)
	codec.Slice(c, &n.currencies, codec.String)
	codec.Int(c, &n.tierKnown[engine.Senior])
	codec.Int(c, &n.tierKnown[engine.Subordinated])
	codec.Slice(c, &n.cursors, func(c *codec.Coder, cur *cursor) {
		label := cur.model
		if cur.rules {
			label = rulesPrefix + label
		}
		codec.String(c, &label)
		cur.model, cur.rules = strings.CutPrefix(label, rulesPrefix)
		firstDateLayout(c, cur)
	})
	if codec.Optional(c, len(n.tierChanges) > 0 || slices.ContainsFunc(n.cursors, func(cur cursor) bool { return !cur.isPlain() })) {
		for i := range n.cursors {
			stretchesLayout(c, &n.cursors[i])
		}
	}
	if codec.Optional(c, len(n.tierChanges) > 0) {
		codec.Slice(c, &n.tierChanges, func(c *codec.Coder, change *tierChange) {
			codec.Int(c, &change.known)
			codec.Int(c, &change.tiers)
		})
	}
}

// LoadName returns a name's entry, or a new one.
func LoadName(t records.Tx, name string) (*Name, error) {
	r, err := t.Table(records.Names).Get([]byte(name))
	if err != nil {
		return nil, fmt.Errorf("reading the index of %s: %w", name, err)
	}
	n := &Name{Name: name, stock: name, Last: records.Earliest}
	return n, records.Decode(r, n, nameLayout)
}

// Save writes the entry.
func (n *Name) Save(t records.Tx) error {
	return records.Save(t.Table(records.Names), []byte(n.Name), *n, nameLayout)
}

// Names returns the entries from a name on: up to limit, or with 0 all.
func Names(t records.Tx, first string, limit int) (some []*Name, err error) {
	err = t.Table(records.Names).Scan([]byte(first), func(r records.Record) (bool, error) {
		n := &Name{Name: string(r.Key)}
		some = append(some, n)
		return len(some) != limit, records.Decode(r, n, nameLayout)
	})
	return some, err
}

// EditNames shows edit every entry, and saves those that it reports changed.
func EditNames(t records.Tx, edit func(*Name) bool) error {
	all, err := Names(t, "", 0)
	if err != nil {
		return err
	}
	for _, n := range all {
		if !edit(n) {
			continue
		}
		if err := n.Save(t); err != nil {
			return err
		}
	}
	return nil
}
