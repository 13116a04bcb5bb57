package watch

import (
	"fmt"
	"time"

	"creditd/daemon/internal/config"
	"creditd/storage"
)

// Future keeps an alert open for each file that has days held for being dated after tomorrow.
func Future(store *storage.Store, c *config.Config, now time.Time, mail storage.Mail) error {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	days, err := snap.FutureDays(c.Tomorrow)
	if err != nil {
		return err
	}
	counts := map[uint32]int{}
	var examples []storage.FutureDay // one of each file
	for _, day := range days {
		if counts[day.Source.File]++; counts[day.Source.File] == 1 {
			examples = append(examples, day)
		}
	}
	var held []Condition
	for _, day := range examples {
		files, err := snap.Files(day.Source.File, 1)
		if err != nil {
			return err
		} else if len(files) == 0 { // it is still being stored
			continue
		}
		f := files[0]
		held = append(held, Condition{Subject: f.Name, Message: c.Hints.ForStoring().Complete(fmt.Sprintf(
			"%s:%d: holding the %s dated %s, which is after tomorrow%s; if the date is wrong, withdraw the rows or use `creditd withdraw --file %d`, and otherwise check this machine's clock",
			f.Name, day.Source.Line, day.What, day.Date, others(counts[f.ID]-1), f.ID))})
	}
	return Conditions(store, c, now, config.RuleFutureDate, held, "its future days were withdrawn, or their date has come", mail)
}
