package storage

import (
	"bytes"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// Settings is everything besides market data that made a result.
type Settings struct {
	ID      uint32
	Model   engine.Spec
	Inputs  string // how inputs were prepared, as JSON
	Version string // of creditd
}

func settingsLayout(c *codec.Coder, s *Settings) {
	codec.String(c, &s.Model.Name)
	codec.String(c, &s.Model.Settings)
	codec.Slice(c, &s.Model.Parameters, codec.String)
	codec.Bool(c, &s.Model.NeedsStock)
	codec.String(c, &s.Inputs)
	codec.String(c, &s.Version)
}

// Register returns the ID of these settings, storing them if they are new. It is plumbing.
func (s *Store) Register(settings Settings) (id uint32, err error) {
	payload := codec.Encode(nil, &settings, settingsLayout)
	err = s.update("registering the settings of "+settings.Model.Name, func(t txn) error {
		specs := t.Table(bucketSpecs)
		id = 1
		err := specs.Scan(nil, func(r records.Record) (bool, error) {
			if bytes.Equal(r.Payload, payload) {
				return false, errUnchanged
			}
			id++
			return true, nil
		})
		if err != nil {
			return err
		}
		return specs.Put(records.IDKey(id), payload)
	})
	return id, err
}

// Settings returns all registered settings. IDs count from 1, in order.
func (s Snapshot) Settings() ([]Settings, error) {
	return query(s, "the settings", func(t txn) (all []Settings, err error) {
		specs := t.Table(bucketSpecs)
		err = specs.Scan(nil, func(r records.Record) (bool, error) {
			if r.Known > t.Known {
				return false, nil
			}
			all = append(all, Settings{ID: r.ID()})
			return true, records.Decode(r, &all[len(all)-1], settingsLayout)
		})
		return all, err
	})
}
