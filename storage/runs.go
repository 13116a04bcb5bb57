package storage

import (
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// Run is one pass.
type Run struct {
	ID       uint32
	Trigger  string    // what started it
	Started  time.Time // set by the store, as is Finished
	Finished time.Time // zero while it runs, and for good if it was killed
	Error    string
	NameDays int
	Fits     [engine.OK + 1]int // calibrations, by status
	Files    []File

	firstFile         uint32
	started, finished int64 // stamps
}

func runLayout(c *codec.Coder, r *Run) {
	codec.String(c, &r.Trigger)
	codec.Int(c, &r.started)
	codec.Int(c, &r.finished)
	codec.String(c, &r.Error)
	codec.Int(c, &r.NameDays)
	for i := range r.Fits {
		codec.Int(c, &r.Fits[i])
	}
	codec.Int(c, &r.firstFile)
}

func (r *Run) setTimes(line records.Timeline) {
	r.Started = line.Time(r.started)
	if r.finished != 0 {
		r.Finished = line.Time(r.finished)
	}
}

// BeginRun records the start of a pass. It is plumbing.
func (s *Store) BeginRun(trigger string) (Run, error) {
	run := Run{Trigger: trigger}
	err := s.update("beginning a pass", func(t txn) (err error) {
		if run.ID, err = t.Table(bucketRuns).NextID(); err != nil {
			return err
		}
		if run.firstFile, err = t.Table(bucketFiles).NextID(); err != nil {
			return err
		}
		run.started = t.Known
		run.setTimes(t.Timeline)
		return records.Save(t.Table(bucketRuns), records.IDKey(run.ID), run, runLayout)
	})
	return run, err
}

// EndRun records the end of a pass that BeginRun returned. It is plumbing.
func (s *Store) EndRun(run *Run) error {
	return s.update("ending a pass", func(t txn) error {
		run.finished = t.Known
		run.setTimes(t.Timeline)
		return records.Save(t.Table(bucketRuns), records.IDKey(run.ID), *run, runLayout)
	})
}

// Runs returns up to limit passes with their files, newest first, from those
// with an ID below before, or from all if it is 0.
func (s Snapshot) Runs(before uint32, limit int) ([]Run, error) {
	return query(s, "the passes", func(t txn) (runs []Run, err error) {
		var start []byte
		if before != 0 {
			start = records.IDKey(before)
		}
		from := t.Table(bucketRuns)
		err = from.ScanBack(start, func(r records.Record) (bool, error) {
			run := Run{ID: r.ID()}
			if err := records.Decode(r, &run, runLayout); err != nil {
				return false, err
			}
			if run.started > t.Known {
				return true, nil
			}
			if r.Known > t.Known {
				run = Run{ID: run.ID, Trigger: run.Trigger, started: run.started, firstFile: run.firstFile}
			}
			run.setTimes(t.Timeline)
			err := t.scanFiles(run.firstFile, func(f File) bool {
				if f.Run == run.ID {
					run.Files = append(run.Files, f)
				}
				return f.Run == run.ID
			})
			runs = append(runs, run)
			return len(runs) < limit, err
		})
		return runs, err
	})
}
