package ingest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/table"
)

func TestPiecesHoldWholeDaysInOrderEveryTime(t *testing.T) {
	const names = collect.PieceDays + 500
	var rows []string
	for i := range names {
		for _, tier := range []string{"SNRFOR", "SUBLT2"} {
			rows = append(rows, fmt.Sprintf("2024-01-02,N%05d,%s,Energy,1%%,0.4\n", i, tier))
		}
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	// Each of the last three rows spoils a name in its own way.
	text := "Date,Ticker,Tier,Sector,Spread5y,Recovery\n" + strings.Join(rows, "") +
		"2024-01-02,N00000,SNRFOR,Energy,2%,0.4\n2024-01-02,N00001,SNRFOR,Energy,1%,30%\n2024-01-02,N00002,SNRFOR,Energy,1%,0.4,x\n"
	f, err := ReadChunked("x.csv", strings.NewReader(text), int64(len(text)), Options{}, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if f.BadRows != 3 || !f.CurrencyAssumed || !strings.Contains(f.Findings[1].Message, `recovery "30%" differs from the same curve's 0.4`) {
		t.Errorf("got %+v", f)
	}
	for range f.Chunks {
		break
	}
	for range 2 {
		var curves, labels, pieces int
		for d := range f.Chunks {
			pieces++
			for _, curve := range d.CDS {
				if curve.Name != fmt.Sprintf("N%05d", 3+curves/2) || curve.Tier != engine.Tier(curves%2) || labels > 0 {
					t.Fatalf("curve %d is %+v", curves, curve)
				}
				curves++
			}
			labels += len(d.Attributes)
			if curves%2 != 0 {
				t.Fatal("a day is in two pieces")
			}
		}
		if pieces != 3 || curves != 2*(names-3) || labels != names-3 {
			t.Errorf("%d pieces with %d curves and %d labels", pieces, curves, labels)
		}
	}
}

func TestTheSurveyFindsEachLimitOfLines(t *testing.T) {
	const start = "date,name,price\n2024-01-02,A,1\n"
	half := start + strings.Repeat("\n", table.MaxLines/2) + "2024-01-03,A,1\n"
	for want, content := range map[string][]byte{
		"line 3: longer than":                  []byte(start + strings.Repeat("x", table.MaxLine+1)),
		"line 3: more than the limit of 16384": gzipped(start + strings.Repeat("x,", table.MaxColumns)),
		// The note is no table, and makes the archive large enough to unpack.
		`"c.csv": more than the limit of 20000000 lines`: zipped("a.csv", half, "b.txt", noise(200_000), "c.csv", half),
	} {
		if err := newReading(Options{}, "").countLines("x", bytes.NewReader(content), int64(len(content))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func noise(size int) string {
	text := make([]byte, size)
	rand.NewChaCha8([32]byte{}).Read(text)
	return string(text)
}
