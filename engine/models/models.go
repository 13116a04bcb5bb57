// Package models is the list of creditd's models. Adding one touches its own
// package and this file.
package models

import (
	"encoding/json"
	"fmt"
	"strings"

	"creditd/engine"
	"creditd/engine/affine"
	"creditd/engine/cirpp"
	"creditd/engine/classic"
	"creditd/engine/hazard"
	"creditd/engine/jtd"
	"creditd/engine/linear"
	"creditd/engine/lognormal"
	"creditd/engine/structural"
	"creditd/engine/tree"
)

// Default is the model that answers when a request names none.
const Default = "jtd"

// Settings holds the settings of each model that has any.
type Settings struct {
	JTD        jtd.Settings        `toml:"jtd"`
	Classic    classic.Settings    `toml:"jtd-classic"`
	Tree       tree.Settings       `toml:"tree"`
	Lognormal  lognormal.Settings  `toml:"lognormal"`
	CIRPP      cirpp.Settings      `toml:"cirpp"`
	Affine     affine.Settings     `toml:"affine-jump"`
	Structural structural.Settings `toml:"structural"`
}

// Defaults returns every model's default settings.
func Defaults() Settings {
	return Settings{
		jtd.Defaults(), classic.Defaults(), tree.Defaults(), lognormal.Defaults(),
		cirpp.Defaults(), affine.Defaults(), structural.Defaults(),
	}
}

// list has the daily models first.
var list = []entry{
	settable("jtd", jtd.New, func(s *Settings) *jtd.Settings { return &s.JTD }),
	settable("jtd-classic", classic.New, func(s *Settings) *classic.Settings { return &s.Classic }),
	fixed("hazard", hazard.New),
	fixed("hazard-linear", linear.New),
	settable("tree", tree.New, func(s *Settings) *tree.Settings { return &s.Tree }),
	settable("lognormal", lognormal.New, func(s *Settings) *lognormal.Settings { return &s.Lognormal }),
	settable("cirpp", cirpp.New, func(s *Settings) *cirpp.Settings { return &s.CIRPP }),
	settable("affine-jump", affine.New, func(s *Settings) *affine.Settings { return &s.Affine }),
	settable("structural", structural.New, func(s *Settings) *structural.Settings { return &s.Structural }),
}

const daily = 3

// entry builds one model from settings, over which it lays any that were stored as JSON.
type entry struct {
	name  string
	build func(s Settings, stored string) (engine.Model, error)
}

func fixed(name string, build func() engine.Model) entry {
	return entry{name, func(Settings, string) (engine.Model, error) { return build(), nil }}
}

func settable[S any](name string, build func(S) (engine.Model, error), own func(*Settings) *S) entry {
	return entry{name, func(s Settings, stored string) (engine.Model, error) {
		if stored != "" {
			if err := json.Unmarshal([]byte(stored), own(&s)); err != nil {
				return nil, err
			}
		}
		return build(*own(&s))
	}}
}

// Names returns the name of every model.
func Names() (names []string) {
	for _, m := range list {
		names = append(names, m.name)
	}
	return names
}

// Daily returns the names of the models that run unless others are chosen.
func Daily() []string { return Names()[:daily:daily] }

// New builds the named model.
func New(name string, s Settings) (engine.Model, error) { return build(name, s, "") }

// Restore builds the model that made a stored result.
func Restore(spec engine.Spec) (engine.Model, error) {
	return build(spec.Name, Defaults(), spec.Settings)
}

func build(name string, s Settings, stored string) (engine.Model, error) {
	for _, m := range list {
		if m.name == name {
			model, err := m.build(s, stored)
			if err != nil {
				return nil, fmt.Errorf("model %s: %w", name, err)
			}
			return model, nil
		}
	}
	return nil, fmt.Errorf("unknown model %q; choose from %s", name, strings.Join(Names(), ", "))
}
