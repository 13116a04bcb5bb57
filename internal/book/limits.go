package book

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"
)

// Policy is how the configuration wants the book reported and limited.
type Policy struct {
	ReportCurrency string // "" keeps the currencies apart
	LimitCurrency  string // the report currency, or else the configured one
	Limit          Limit  // for any name without its own
	Own            map[string]Limit
}

// Limit is the most that a name may have. 0 is no limit.
type Limit struct{ CVA, NetJump float64 }

// HasLimits reports whether any is set.
func (p Policy) HasLimits() bool { return p.Limit != Limit{} || len(p.Own) > 0 }

// Checksum differs between policies under which a day's alerts may. It is 0 for one that asks nothing.
func (p Policy) Checksum() uint32 {
	if p.ReportCurrency == "" && !p.HasLimits() {
		return 0
	}
	return crc32.ChecksumIEEE(fmt.Append(nil, p))
}

// The figures that are limited, as the subjects of their alerts.
const (
	LimitOnCVA  = "cva"
	LimitOnJump = "jump_to_default"
)

// LimitUse is one name's figure against its limit.
type LimitUse struct {
	Name, Figure  string
	Amount, Limit float64
}

// Share is above 1 for a name that is over its limit.
func (u LimitUse) Share() float64 { return u.Amount / u.Limit }

// Words names the figure.
func (u LimitUse) Words() string {
	if u.Figure == LimitOnCVA {
		return "CVA"
	}
	return "net jump to default"
}

// LimitUses returns how near each name is to its limits, the nearest first. A defaulted name is past limiting.
func (d *Day) LimitUses(p Policy, model string) (uses []LimitUse) {
	if !p.HasLimits() {
		return nil
	}
	for _, r := range d.Convert(d.Rows(Question{Model: model, By: ByName}), p.LimitCurrency, nil) {
		if r.Currency != p.LimitCurrency || d.Find(r.Group).Basis == Defaulted {
			continue
		}
		own := p.Own[r.Group]
		for _, u := range []LimitUse{
			{r.Group, LimitOnCVA, r.CVA, cmp.Or(own.CVA, p.Limit.CVA)},
			{r.Group, LimitOnJump, r.NetJump(), cmp.Or(own.NetJump, p.Limit.NetJump)},
		} {
			if u.Limit > 0 && u.Amount > 0 {
				uses = append(uses, u)
			}
		}
	}
	slices.SortStableFunc(uses, func(a, b LimitUse) int { return cmp.Compare(b.Share(), a.Share()) })
	return uses
}
