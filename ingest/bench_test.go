package ingest

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"creditd/engine"
)

func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			text := []byte("date,name,tier,currency,tenor,spread_bp,recovery\n")
			for i := range rows {
				text = fmt.Appendf(text, "%s,FIRM%d,senior,USD,%s,%d.25,0.4\n", engine.Date(19000+i/4000), i/8%500, engine.StandardTenors()[i%8], 20+i%700)
			}
			benchmark(b, text, rows/8)
		})
	}
}

// BenchmarkMarkit reads one day's composites at their full width and precision.
func BenchmarkMarkit(b *testing.B) {
	each := func(prefix string) string {
		return strings.ReplaceAll(",#6m,#1y,#2y,#3y,#4y,#5y,#7y,#10y,#15y,#20y,#30y", "#", prefix)
	}
	for _, rows := range []int{20_000, 200_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			text := []byte("Date,Ticker,ShortName,Tier,Ccy,DocClause" + each("Spread") + ",Recovery" + each("Rating") + each("CompositeLevel") + "\n")
			for i := range rows {
				text = fmt.Appendf(text, `"09-JUN-15","FIRM%d","A Firm Inc","%s","%s","XR14"`, i/4, []string{"SNRFOR", "SUBLT2"}[i%2], []string{"USD", "EUR"}[i/2%2])
				for tenor := range 11 {
					text = fmt.Appendf(text, `,"%v%%"`, float64(20+i%700+tenor)/101)
				}
				text = append(text, `,"40%"`+strings.Repeat(`,"BBB"`, 11)+strings.Repeat(`,"CcyGrp"`, 11)+"\n"...)
			}
			benchmark(b, text, rows)
		})
	}
}

func benchmark(b *testing.B, text []byte, curves int) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	before := heap()
	var f *File
	for b.Loop() {
		var err error
		if f, err = Read("cds.csv", bytes.NewReader(text), int64(len(text)), Options{}); err != nil || len(f.Data.CDS) != curves {
			b.Fatal("the file was not read whole:", err)
		}
	}
	b.ReportMetric((heap()-before)/float64(curves), "held-B/curve")
	runtime.KeepAlive(f)
	runtime.KeepAlive(text)
}
