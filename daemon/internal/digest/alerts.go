package digest

import (
	"cmp"
	"fmt"
	"slices"

	"creditd/daemon/internal/config"
	"creditd/storage"
)

func (f *facts) countOpen() string {
	critical := 0
	for _, a := range f.open {
		if a.Severity == "critical" {
			critical++
		}
	}
	switch {
	case len(f.open) == 0:
		return "no alert open"
	case critical > 0:
		return fmt.Sprintf("%s open, %d critical", plural(len(f.open), "alert"), critical)
	}
	return plural(len(f.open), "alert") + " open"
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func (f *facts) writeAlerts(p *page) {
	urgency := func(a storage.Alert) int { return slices.Index([]string{"info", "warning", "critical"}, a.Severity) }
	slices.SortStableFunc(f.open, func(a, b storage.Alert) int { return cmp.Or(urgency(b)-urgency(a), cmp.Compare(b.Date, a.Date)) })
	var restated, missing, others []string
	for _, a := range f.restated {
		restated = append(restated, a.Message)
	}
	for _, a := range f.open {
		switch {
		case a.Rule == config.RuleMissingFiles:
			missing = append(missing, a.Message)
		case a.Rule != config.RuleRestated || !slices.Contains(restated, a.Message):
			others = append(others, fmt.Sprintf("%s, %s (%s, %s): %s", cmp.Or(a.Name, a.Subject), a.Rule, a.Severity, a.Date, a.Message))
		}
	}
	p.list("Restated", restated, 2)
	p.list("Open alerts", others, 5)
	p.list("Files that did not come", missing, 3)
	if len(missing) == 0 && len(f.config.Alerts.Expect) > 0 {
		p.line("")
		p.line("No expected file is late.")
	}
}
