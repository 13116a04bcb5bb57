package workbook

import (
	"strings"
	"testing"

	"creditd/ingest/internal/table"
)

func TestNumberFormats(t *testing.T) {
	for _, c := range []struct{ code, stored, want string }{
		{`0.00%`, "0.0025", "0.25%"},
		{`0.00"%"`, "0.25", "0.25%"},
		{`0.00\ \%`, "0.25", "0.25%"},
		{`#,##0.00" % p.a."`, "0.25", "0.25%"},
		{`0.00\ [$%-407]`, "0.25", "0.25%"},
		{`0.00_%`, "0.25", "0.25"},
		{`0.00" GBP"`, "0.25", "0.25"},
		{`0\ \b\p`, "25", "25 bp"},
		{`0.0%%" bps"`, "0.0057", "57 bp"},
		{`0.0,"%"`, "1250", "1.25%"},
		{`#,##0,"k"`, "1250", "1250"},
		{`0.00"%";(0.00);"-"`, "-0.25", "-0.25%"},
		{`0.00"%";-0.00%`, "-0.25", "-25%"},
		{`0.00;0.00;0;@"%"`, "0.25", "0.25"},
		{`[<1]0.00%;0.00"%"`, "0.4", "40%"},
		{`[<1]0.00%;0.00"%"`, "40", "40%"},
		{`[>=1]0" bp";0.0000`, "0.01", "0.01"},
		{`0.00";%"`, "0.25", "0.25%"},
		{`0"."00\%`, "125", table.UnknownFormat},
		{`0.0%" bp"`, "0.25", table.UnknownFormat},
		{`0.0"‰"`, "2", table.UnknownFormat},
		{`0"M"`, "3", "3M"},
		{`General\ "yrs"`, "0.5", "0.5yrs"},
		{`0.0,,"M"`, "3000000", "3000000"},
		{`0.00"%"`, "n/a", "n/a"},
	} {
		if got := parseNumberFormat(c.code).shown(c.stored); got != c.want {
			t.Errorf("%s in the format %s: got %q, want %q", c.stored, c.code, got, c.want)
		}
	}
}

func FuzzNumberFormat(f *testing.F) {
	f.Add(`[<1]0.00%;[Red]#,##0.0,"%";\b\p_);@`, "0.25")
	f.Fuzz(func(t *testing.T, code, stored string) {
		got := parseNumberFormat(code).shown(stored)
		period := strings.TrimLeft(got, "-.0123456789")
		if got != stored && !periodWord.MatchString(period) && got != table.UnknownFormat && !table.IsNumber(got) && !strings.Contains(got, "Inf") {
			t.Errorf("got %q", got)
		}
	})
}
