package storage

import (
	"fmt"
	"strings"
	"testing"

	"creditd/engine"
)

// A change is written "+3" for a firing on day 3 and "-5" for a resolution on day 5.
func spell(a Alert) string {
	if a.Firing {
		return fmt.Sprintf("+%d", a.Date-monday)
	}
	return fmt.Sprintf("-%d", a.Date-monday)
}

func TestRecalculationReconcilesAlertsAndTellsReceivers(t *testing.T) {
	for what, c := range map[string]struct {
		reviews    []string // each of the whole history; a leading "q" makes it quiet
		rows, sent string
	}{
		"the same again":                 {[]string{"+3", "+3", "+3 -5", "+3 -5"}, "+3 -5", "+3 -5"},
		"the cause is removed":           {[]string{"+3", "", ""}, "+3 -3", "+3 -3"},
		"removed after it resolved":      {[]string{"+3 -5", ""}, "+3 -3", "+3 -5"},
		"removed, and then back":         {[]string{"+3", "", "+3"}, "+3", "+3 -3 +3"},
		"it fires earlier":               {[]string{"+3", "+2"}, "+2", "+3"},
		"it fires later":                 {[]string{"+3", "+4"}, "+3 -3 +4", "+3 -3 +4"},
		"it ends before it first fired":  {[]string{"+4", "+2 -3"}, "+2 -3 +4 -4", "+4 -4"},
		"it lasts longer":                {[]string{"+3 -5", "+3 -7"}, "+3 -7", "+3 -5"},
		"its resolution is taken back":   {[]string{"+3 -5", "+3", "+3", "+3 -7"}, "+3 -7", "+3 -5 +3 -7"},
		"a late episode of long ago":     {[]string{"+3", "+0 -1 +3"}, "+0 -1 +3", "+3"},
		"days before the newest":         {[]string{"+0 -1", "+0 -1 +3"}, "+0 -1 +3", "+3"},
		"a backfill is never heard of":   {[]string{"q+3", "+3 -5"}, "+3 -5", ""},
		"a backfill ends what was heard": {[]string{"+3", "q+3 -5"}, "+3 -5", "+3 -5"},
	} {
		s := must(Open(t.TempDir(), Options{}))
		for _, text := range c.reviews {
			text, quiet := strings.CutPrefix(text, "q")
			review := &Review{From: Earliest, To: Latest}
			for _, word := range strings.Fields(text) {
				review.Changes = append(review.Changes, Alert{Name: "A", Rule: "r", Date: monday + engine.Date(word[1]-'0'), Firing: word[0] == '+'})
			}
			if err := s.Commit([]Batch{{Name: "A", Review: review}}, Mail{Receivers: []string{"x"}, Since: monday + 2, Quiet: quiet}); err != nil {
				t.Fatal(err)
			}
		}
		var rows, sent []string
		history := must(must(s.Snapshot(monday.Time().AddDate(100, 0, 0))).Alerts("A", Span{From: Earliest, To: Latest}))
		for _, a := range history {
			rows = append(rows, spell(a))
		}
		notices, _, _ := s.Outbox("x", 100)
		for _, n := range notices {
			sent = append(sent, spell(n.Alert))
		}
		if strings.Join(rows, " ") != c.rows || strings.Join(sent, " ") != c.sent || len(must(s.OpenAlerts())) != len(StillFiring(history)) {
			t.Errorf("%s: rows %v and sent %v, want %q and %q", what, rows, sent, c.rows, c.sent)
		}
		s.Close()
	}
}
