package intake

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"creditd/engine"
	"creditd/internal/durable"
	"creditd/storage"
)

// A file is set aside once the process has died on it so often without getting further.
// A small one is done in moments and in little memory, so two deaths on it are more likely chance.
const (
	maxDeaths      = 2
	maxDeathsSmall = 5
	smallFile      = 256 << 10 // bytes of plain text
)

// attemptName is the note, in staging/, of the file that is being taken in.
const attemptName = "attempt.json"

// attempt is the work on one staged file. Its note counts a death in advance, since a
// process that runs out of memory can write nothing, and end takes that back.
// The note is not synced, as a power cut is no fault of the file.
type attempt struct {
	Ticket   string `json:"stamp"`
	Deaths   int    `json:"deaths"`   // since the furthest point was reached
	Furthest int    `json:"furthest"` // the most pieces that the store has taken in one attempt
	Storing  bool   `json:"storing"`  // some of it may be in the store

	in *Intake
}

func (in *Intake) attemptPath() string { return filepath.Join(in.Data, stagingFolder, attemptName) }

// lastAttempt returns what earlier processes have noted of a staged file.
func (in *Intake) lastAttempt(s staged) *attempt {
	a := &attempt{in: in}
	text, err := os.ReadFile(in.attemptPath())
	if err != nil || json.Unmarshal(text, a) != nil || a.Ticket != s.ticket {
		return &attempt{Ticket: s.ticket, in: in}
	}
	return a
}

// fatal reports whether the file at path must be set aside.
func (a *attempt) fatal(path string) bool {
	return a.Deaths >= maxDeathsSmall || a.Deaths >= maxDeaths && !smallText(path)
}

func smallText(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() > smallFile {
		return false
	}
	text, _ := os.ReadFile(path)
	packed := []string{"\x1f\x8b", "PK", "PAR1"} // gzip, zip and workbooks, Parquet
	return !slices.ContainsFunc(packed, func(magic string) bool { return bytes.HasPrefix(text, []byte(magic)) })
}

func (a *attempt) begin() {
	a.Deaths++
	a.save()
}

// end follows an attempt that the process survived, however it went.
func (a *attempt) end() {
	a.Deaths--
	a.save()
}

// follow notes how far the store gets through a file, which it goes through once before it writes.
func (a *attempt) follow(chunks storage.Chunks) storage.Chunks {
	rounds, taken := 0, 0
	return func(yield func(engine.Data) bool) {
		rounds++
		if rounds > 1 && !a.Storing {
			a.Storing = true
			a.save()
		}
		for data := range chunks {
			if !yield(data) {
				return
			}
			if rounds > 1 {
				taken++
			}
			if taken > a.Furthest {
				a.Furthest, a.Deaths = taken, 1
				a.save()
			}
		}
	}
}

// save writes in place and at one length, so that a disk that has filled since cannot leave a death standing.
func (a *attempt) save() {
	text, _ := json.Marshal(a)
	f, err := os.OpenFile(a.in.attemptPath(), os.O_WRONLY|os.O_CREATE, 0o640)
	if err == nil {
		_, err = fmt.Fprintf(f, "%-199s\n", text)
		f.Close()
		durable.GiveToOwner(f.Name())
	}
	if err != nil { // the file may yet be stored
		a.in.Log.Warn().Err(err).Msg("cannot note which file is being read")
	}
}

// deathReason is why a file is set aside.
func (a *attempt) deathReason() string {
	return fmt.Sprintf("creditd died %d times while taking it in, perhaps for lack of memory; split it or allow more memory, and send it again", a.Deaths)
}

// partStored ends the reason of a refusal. The parts carry the next free ID, which the refusal is about to take.
func (a *attempt) partStored() (string, error) {
	if !a.Storing {
		return "", nil
	}
	last, err := a.in.lastFile()
	return a.in.Hints.ForStoring().Complete(fmt.Sprintf(". Storing had begun, so part of it may be stored; `creditd withdraw --file %d` takes that back", last.ID+1)), err
}
