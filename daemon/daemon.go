// Package daemon wires creditd together: files to the store, the store through
// the models, and the API on top. Each command is a method of Program.
// All its names are plumbing for cmd/creditd, which other programs should run instead.
package daemon

import (
	"cmp"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"creditd/api"
	"creditd/daemon/internal/config"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/silence"
	"creditd/storage"
)

// Flags holds the settings given on the command line; "" means not given.
type Flags struct {
	Config, Data, Inbox, Listen, Schedule, Models string
}

// Process is what a Program takes from the world outside.
type Process struct {
	Stdout, Stderr io.Writer
	Getenv         func(string) string
	Now            func() time.Time
}

// Program is a configured creditd.
type Program struct {
	process Process
	flags   config.Flags
	config  *config.Config
	current atomic.Pointer[config.Config] // a daemon's, which a reload replaces; config is the one that it started with
	log     zerolog.Logger
}

// New reads the configuration.
func New(flags Flags, process Process) (*Program, error) {
	p := &Program{process: process, flags: config.Flags(flags)}
	var err error
	if p.config, err = config.Load(p.flags, process.Getenv); err != nil {
		return nil, err
	}
	p.log = p.logger(process.Stderr)
	return p, nil
}

// WrongUsage reports whether an error lies in the command line rather than in the work.
func WrongUsage(err error) bool {
	_, flag := errors.AsType[config.UsageError](err)
	_, parameter := errors.AsType[*api.ParameterError](err)
	return flag || parameter
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (p *Program) apiOptions() api.Options {
	return api.Options{
		Version: Version(), DefaultModel: models.Default, Currency: p.config.Currency,
		Models: models.Names(), Rules: config.Rules, Silences: p.silences, Policy: p.policy, Log: p.log,
	}
}

// silences returns those in force now.
func (p *Program) silences() silence.List {
	return cmp.Or(p.current.Load(), p.config).Silences(p.process.Now())
}

// policy returns that in force now, under the names' present spellings.
func (p *Program) policy(a *storage.Amendments) book.Policy {
	return cmp.Or(p.current.Load(), p.config).Amended(a, storage.Latest).Policy()
}

// release is the version of this source.
const release = "0.3.0"

// Version returns creditd's version, with the commit if the build recorded one.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				return release + "+" + s.Value[:min(len(s.Value), 12)]
			}
		}
	}
	return release
}
