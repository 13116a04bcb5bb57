package config

import (
	"maps"
	"slices"

	"creditd/engine"
	"creditd/internal/bookvalue"
	"creditd/storage"
)

// Amended returns the configuration after an operator's renames and retirements. What it
// says of a former name holds for the present one, unless that has a table of its own.
func (c *Config) Amended(a *storage.Amendments, tomorrow engine.Date) *Config {
	amended := *c
	amended.Tomorrow, amended.Ended = tomorrow, a.Retired()
	maps.DeleteFunc(amended.Ended, func(_ string, last engine.Date) bool { return last > tomorrow })
	amended.Names = map[string]Name{}
	amended.Assumed = map[string]bookvalue.Assumptions{}
	for _, name := range slices.Sorted(maps.Keys(c.Names)) {
		present := a.Present(name)
		if _, hasOwn := c.Names[present]; hasOwn && present != name {
			continue
		}
		own := c.Names[name]
		own.Stock = a.Present(own.Stock)
		amended.Names[present] = own
		if assumed, ok := c.Assumed[name]; ok {
			assumed.Parent = a.Present(assumed.Parent)
			amended.Assumed[present] = assumed
		}
	}
	// A rename may join a name to one of its parents. The link that it brought along goes first.
	for _, inherited := range []bool{true, false} {
		for _, name := range slices.Sorted(maps.Keys(amended.Assumed)) {
			if _, own := c.Assumed[name]; own != inherited && isOwnAncestor(amended.Assumed, name) {
				amended.Assumed[name] = bookvalue.Assumptions{Rating: amended.Assumed[name].Rating}
			}
		}
	}
	amended.Alerts.Silence = slices.Clone(c.Alerts.Silence)
	for i, s := range c.Alerts.Silence {
		amended.Alerts.Silence[i].Name = a.Present(s.Name)
	}
	return &amended
}
