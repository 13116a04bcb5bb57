package notify

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"creditd/storage"
)

// DigestRule marks the notice whose message is the digest. It is sent alone.
const DigestRule = "digest"

func isDigest(n storage.Notice) bool { return n.Rule == DigestRule }

// noticeID is the same in each retry. A restored backup counts again from where it was; the time keeps its IDs apart.
func noticeID(n storage.Notice) string { return fmt.Sprintf("%d-%d", n.Queued.UnixNano(), n.ID) }

// words returns the lines of a message for people, of which the first is its headline.
// Without notices it tells of a refusal, and holds nothing of what was refused.
func words(notices []storage.Notice, settings Settings, mostAlerts int) (lines []string) {
	link := settings.link()
	switch {
	case len(notices) == 0:
		lines, link = []string{"this receiver refused a notification; see " + cmp.Or(link, "/v1/alerts")}, ""
	case isDigest(notices[0]):
		lines, link = strings.Split(strings.TrimSpace(notices[0].Message), "\n"), settings.BaseURL
		if link != "" {
			lines = append(lines, "")
		}
	default:
		lines = alertLines(notices, mostAlerts)
	}
	lines[0] = strings.TrimSpace("creditd "+settings.Instance) + ": " + lines[0]
	if link != "" {
		lines = append(lines, link)
	}
	for i := range lines {
		lines[i] = strings.Map(printable, lines[i])
	}
	return lines
}

// printable keeps a name from starting a line or a header of its own.
func printable(r rune) rune {
	if !unicode.IsPrint(r) {
		return ' '
	}
	return r
}

// alertLines gives counts by rule, the most urgent alerts, and how many more.
func alertLines(notices []storage.Notice, most int) []string {
	lines := []string{tally(notices)}
	shown := slices.Clone(notices)
	if len(shown) > most { // otherwise the order of events says more
		slices.SortStableFunc(shown, func(a, b storage.Notice) int { return urgency(b) - urgency(a) })
		shown = shown[:most]
	}
	for _, n := range shown {
		lines = append(lines, fmt.Sprintf("%s %s %s, %s: %s", strings.ToUpper(state(n)), n.Date, cmp.Or(n.Name, n.Subject), n.Rule, n.Message))
	}
	if more := len(notices) - len(shown); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return lines
}

func state(n storage.Notice) string {
	if n.Firing {
		return "firing"
	}
	return "resolved"
}

func urgency(n storage.Notice) int {
	if !n.Firing {
		return 0
	}
	return 2 + slices.Index([]string{"warning", "critical"}, n.Severity)
}

// tally reads as "3 firing (2 drift, 1 stale); 1 resolved (1 drift)".
func tally(notices []storage.Notice) string {
	var parts []string
	for _, wanted := range []string{"firing", "resolved"} {
		total, byRule := 0, map[string]int{}
		for _, n := range notices {
			if state(n) == wanted {
				total++
				byRule[n.Rule]++
			}
		}
		rules := slices.SortedFunc(maps.Keys(byRule), func(a, b string) int { return cmp.Or(byRule[b]-byRule[a], cmp.Compare(a, b)) })
		for i, rule := range rules {
			rules[i] = fmt.Sprintf("%d %s", byRule[rule], rule)
		}
		if total > 0 {
			parts = append(parts, fmt.Sprintf("%d %s (%s)", total, wanted, strings.Join(rules, ", ")))
		}
	}
	return strings.Join(parts, "; ")
}
