package api

import (
	"context"

	"creditd/storage"
)

var settingsView = view{columns: columnsOf(settingsFields), build: settingsTable}

var settingsFields = []field[storage.Settings]{
	id("settings", func(s *storage.Settings) uint32 { return s.ID }),
	text("model", func(s *storage.Settings) string { return s.Model.Name }),
	text("version", func(s *storage.Settings) string { return s.Version }),
	list("parameters", func(s *storage.Settings) []string { return s.Model.Parameters }),
	text("model_settings", func(s *storage.Settings) string { return s.Model.Settings }),
	text("input_settings", func(s *storage.Settings) string { return s.Inputs }),
}

func settingsTable(_ context.Context, snap storage.Snapshot, _ *request) (*table, error) {
	all, err := snap.Settings()
	return tableOf(settingsFields, each(all)), err
}
