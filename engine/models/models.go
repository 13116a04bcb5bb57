// Package models is the list of creditd's models. Adding one touches its own
// package and this file.
package models

import (
	"fmt"
	"strings"

	"creditd/engine"
	"creditd/engine/classic"
	"creditd/engine/hazard"
	"creditd/engine/jtd"
)

// Default is the model that answers when a request names none.
const Default = "jtd"

// Settings holds the settings of each model that has any.
type Settings struct {
	JTD     jtd.Settings     `toml:"jtd"`
	Classic classic.Settings `toml:"jtd-classic"`
}

// Defaults returns every model's default settings.
func Defaults() Settings {
	return Settings{JTD: jtd.Defaults(), Classic: classic.Defaults()}
}

var list = []struct {
	name  string
	daily bool
	build func(Settings) (engine.Model, error)
}{
	{"jtd", true, func(s Settings) (engine.Model, error) { return jtd.New(s.JTD) }},
	{"jtd-classic", true, func(s Settings) (engine.Model, error) { return classic.New(s.Classic) }},
	{"hazard", true, func(Settings) (engine.Model, error) { return hazard.New(), nil }},
}

// Names returns the name of every model.
func Names() (names []string) {
	for _, m := range list {
		names = append(names, m.name)
	}
	return names
}

// Daily returns the names of the models that run unless others are chosen.
func Daily() (names []string) {
	for _, m := range list {
		if m.daily {
			names = append(names, m.name)
		}
	}
	return names
}

// New builds the named model.
func New(name string, s Settings) (engine.Model, error) {
	for _, m := range list {
		if m.name == name {
			model, err := m.build(s)
			if err != nil {
				return nil, fmt.Errorf("model %s: %w", name, err)
			}
			return model, nil
		}
	}
	return nil, fmt.Errorf("unknown model %q; choose from %s", name, strings.Join(Names(), ", "))
}
