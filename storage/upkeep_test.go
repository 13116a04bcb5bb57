package storage

import (
	"errors"
	"slices"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"creditd/engine"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/records"
)

func history(name string, days int) (data engine.Data) {
	for d := range engine.Date(days) {
		data.CDS = append(data.CDS, quotes(name, monday+d, 5, 100).CDS...)
	}
	return data
}

func TestALargeFileThatWasCutOffIsAddedWholeNextTime(t *testing.T) {
	const days = inputs.BatchDays + 10
	data := history("A", days)
	sub := data.CDS[inputs.BatchDays-1] // both tiers of the day on which a part ends
	sub.Tier = engine.Subordinated
	data.CDS = slices.Insert(data.CDS, inputs.BatchDays, sub)

	s, transactions := open(t, t.TempDir()), 0
	s.now = func() time.Time {
		if transactions++; transactions == 2 {
			panic("cut off")
		}
		return (monday + days).Time()
	}
	if _, err := s.Add(File{}, data); err == nil || len(must(now(s).Files(1, 9))) > 0 {
		t.Fatalf("half a file is on record; error %v", err)
	}
	if stored := must(now(s).Quotes("A", always)); len(stored) != inputs.BatchDays || len(stored[inputs.BatchDays-1].Curves) != 2 {
		t.Fatalf("the first part has %d days", len(stored))
	}
	f := must(s.Add(File{}, data))
	jobs := must(s.Undone(func(name string) Plan { return Plan{Stock: name, Models: []string{"m"}} }))
	if f.ID != 1 || f.Outcome != Accepted || f.Corrected != 0 || len(jobs) != 1 || jobs[0].Days != days {
		t.Errorf("%+v leaves %+v", f, jobs)
	}
}

func TestALostRecordIsNoticedByEveryReadAcrossIt(t *testing.T) {
	for lost := range engine.Date(3) {
		s := open(t, t.TempDir())
		for _, d := range []engine.Date{2, 0, 1} { // at the end, the start and the middle
			must(s.Add(File{}, quotes("A", monday+d, 5, 100)))
		}
		must(s.Verify(t.Context()))
		must(0, s.db.Update(func(tx *bolt.Tx) error {
			return tx.Bucket([]byte(inputs.Quotes.Bucket)).Bucket([]byte("A")).Delete(records.SeriesKey(monday+lost, "", 1))
		}))
		_, err := s.Verify(t.Context())
		problems := []error{err}
		for _, span := range []Span{always, {From: Earliest, To: Latest, NewestFirst: true}, {From: monday + lost, To: monday + lost}} {
			_, err := now(s).Quotes("A", span)
			problems = append(problems, err)
		}
		for i, err := range problems {
			if _, ok := errors.AsType[*CorruptError](err); !ok {
				t.Errorf("without day %d, read %d: %v", lost, i, err)
			}
		}
	}
}

func TestVerifyPassesASoundStoreBesideAWriter(t *testing.T) {
	dir := t.TempDir()
	s, done := open(t, dir), make(chan struct{})
	s.db.NoSync = true
	must(s.Add(File{}, history("A", 3000)))
	go func() {
		defer close(done)
		// The outbox alone has deletions, which merge and free pages.
		for i := range 100 {
			must(0, s.update("", func(t txn) error { return t.enqueue(make([]Notice, 200), []string{"r"}) }))
			must(0, s.Delivered("r", uint64(i/10*2200)))
			must(s.Add(File{}, quotes("A", monday+engine.Date(29*i), 7, 100)))
		}
	}()
	for writing := true; writing; {
		select {
		case <-done:
			writing = false
		default:
		}
		if _, err := s.Verify(t.Context()); err != nil {
			t.Error(err)
		}
	}
	s.Close()
	if before, after, err := Compact(t.Context(), dir); err != nil || after >= before {
		t.Errorf("compacted from %d to %d: %v", before, after, err)
	}
}
