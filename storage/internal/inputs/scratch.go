package inputs

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/merge"
)

// scratch holds the days that a replay has worked out. They may be millions, so only their places are in memory.
type scratch struct {
	file   *os.File // it has no name, so a kill leaves nothing behind
	size   int64
	places []map[string][]location // by kind and subject, in order of date
	buffer []byte
}

type location struct {
	date   engine.Date
	length int32
	offset int64
}

func (d *scratch) find(kind int, at dayKey) (list []location, i int, found bool) {
	list = d.places[kind][at.subject]
	i, found = slices.BinarySearchFunc(list, at.date, func(e location, date engine.Date) int { return cmp.Compare(e.date, date) })
	return list, i, found
}

// appendDays adds those of a subject to a list.
func (d *scratch) appendDays(days []dayKey, kind int, subject string) []dayKey {
	for _, e := range d.places[kind][subject] {
		days = append(days, dayKey{subject, e.date})
	}
	return days
}

func inputDayLayout(c *codec.Coder, day *inputDay) {
	value := string(day.value)
	codec.String(c, &value)
	day.value = []byte(value)
	merge.SupersededLayout(c, &day.superseded)
}

func newScratch(folder string) (*scratch, error) {
	file, err := os.CreateTemp(folder, ".partial-draft-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file: %w", err)
	}
	d := &scratch{file: file}
	for range Kinds {
		d.places = append(d.places, map[string][]location{})
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return d, nil
}

func (d *scratch) set(kind int, at dayKey, day inputDay) error {
	d.buffer = codec.Encode(d.buffer[:0], &day, inputDayLayout)
	if _, err := d.file.Write(d.buffer); err != nil {
		return fmt.Errorf("writing a temporary file: %w", err)
	}
	place := location{at.date, int32(len(d.buffer)), d.size}
	if list, i, found := d.find(kind, at); found {
		list[i] = place
	} else {
		d.places[kind][at.subject] = slices.Insert(list, i, place)
	}
	d.size += int64(len(d.buffer))
	return nil
}

func (d *scratch) get(kind int, at dayKey) (day inputDay, found bool, err error) {
	list, i, found := d.find(kind, at)
	if !found {
		return day, false, nil
	}
	encoded := make([]byte, list[i].length)
	if _, err := d.file.ReadAt(encoded, list[i].offset); err != nil {
		return day, true, fmt.Errorf("reading a temporary file: %w", err)
	}
	err = codec.Decode(encoded, &day, inputDayLayout)
	return day, true, err
}
