// Package config reads and checks creditd's settings.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"creditd/daemon/internal/notify"
	"creditd/daemon/internal/schedule"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/ingest"
	"creditd/internal/bookvalue"
	"creditd/internal/hint"
	"creditd/internal/marketday"
	"creditd/storage"
)

// Config is the whole configuration. docs/reference/configuration.md explains each key.
type Config struct {
	Data      string           `toml:"data"`
	Inbox     string           `toml:"inbox"`
	Listen    string           `toml:"listen"`
	Schedule  string           `toml:"schedule"`
	TimeZone  string           `toml:"time_zone"`
	Settle    notify.Duration  `toml:"settle"`
	Currency  string           `toml:"currency"`
	Models    []string         `toml:"models"`
	LogLevel  string           `toml:"log_level"`
	LogFormat string           `toml:"log_format"`
	Files     []ingest.Mapping `toml:"files"`
	Inputs    marketday.Rules  `toml:"inputs"`
	Book      bookvalue.Rules  `toml:"book"`
	Model     models.Settings  `toml:"model"`
	Alerts    Alerts           `toml:"alerts"`
	Notify    notify.Settings  `toml:"notify"`
	Backup    Backup           `toml:"backup"`
	Disk      Disk             `toml:"disk"`
	Names     map[string]Name  `toml:"names"`
	Access

	Hints hint.Flags `toml:"-"` // what a suggested command needs to find this configuration

	// Derived by check.
	Zone    *time.Location                   `toml:"-"`
	Ticks   schedule.Schedule                `toml:"-"`
	Digests schedule.Schedule                `toml:"-"` // if notify.digest is set
	Level   zerolog.Level                    `toml:"-"`
	Built   []engine.Model                   `toml:"-"` // every model that some name uses
	Assumed map[string]bookvalue.Assumptions `toml:"-"` // of the names that have any

	// Set for one pass, by Amended.
	Tomorrow engine.Date            `toml:"-"` // later days are held
	Ended    map[string]engine.Date `toml:"-"` // the last day of each name that can have no more alerts
}

// Name holds what differs for one name.
type Name struct {
	Stock             string     `toml:"stock"`
	Models            []string   `toml:"models"`
	Alerts            Thresholds `toml:"alerts"`
	StandInVolatility *float64   `toml:"stand_in_volatility"`
	bookvalue.Assumptions
}

// Backup is the [backup] table. There are none without a schedule.
type Backup struct {
	Schedule string `toml:"schedule"`
	Folder   string `toml:"folder"`
	Keep     int    `toml:"keep"`

	Ticks schedule.Schedule `toml:"-"`
}

func defaults() *Config {
	return &Config{
		Data:      "creditd-data",
		Listen:    "127.0.0.1:8470",
		Schedule:  "* * * * *",
		TimeZone:  "Local",
		Settle:    notify.Duration{Duration: 2 * time.Second},
		Currency:  "USD",
		Models:    models.Daily(),
		LogLevel:  "info",
		LogFormat: "auto",
		Inputs:    marketday.Rules{CarryDays: 5, VolatilityDays: 365, StaleDays: 5, ReviewFactor: 50},
		Book:      bookvalue.Rules{CarryDays: 5, MinPeers: 4},
		Model:     models.Defaults(),
		Alerts:    Alerts{SendDays: 7},
		Notify:    notify.Defaults(),
		Backup:    Backup{Keep: 7},
	}
}

// Plan returns the stock and models of a name.
func (c *Config) Plan(name string) storage.Plan {
	plan := storage.Plan{Stock: name, Models: c.Models}
	own := c.Names[name]
	if own.Stock != "" {
		plan.Stock = own.Stock
	}
	if own.Models != nil {
		plan.Models = own.Models
	}
	return plan
}

// Market returns the reader of market days from a snapshot.
func (c *Config) Market(snapshot storage.Snapshot) *marketday.Market {
	return &marketday.Market{Snapshot: snapshot, Settings: c.MarketSettings(), SourceOf: func(name string) marketday.Source {
		standIn := cmp.Or(c.Names[name].StandInVolatility, &c.Inputs.StandInVolatility)
		return marketday.Source{Stock: c.Plan(name).Stock, StandInVolatility: *standIn}
	}}
}

// MarketSettings returns how a market day is put together.
func (c *Config) MarketSettings() marketday.Settings {
	return marketday.Settings{Currency: c.Currency, Rules: c.Inputs}
}

// Ingest returns how files are to be read.
func (c *Config) Ingest() ingest.Options {
	return ingest.Options{Currency: c.Currency, Mappings: c.Files}
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

// problemList collects bad settings, so that all are reported at once.
type problemList []error

func (p *problemList) require(ok bool, format string, args ...any) {
	if !ok {
		*p = append(*p, fmt.Errorf(format, args...))
	}
}

// check reports every bad setting and fills in the derived ones.
func (c *Config) check() error {
	var problems problemList
	require := problems.require
	if c.Inbox == "" {
		c.Inbox = filepath.Join(c.Data, "inbox")
	}
	if c.Backup.Folder == "" {
		c.Backup.Folder = filepath.Join(c.Data, "backups")
	}
	require(c.Backup.Keep >= 1, "backup.keep: %d is less than 1", c.Backup.Keep)
	require(c.Disk.ReserveGB >= 0 && c.Disk.ReserveGB <= 1e6, "disk.reserve_gb: %v is not from 0 to a million", c.Disk.ReserveGB)
	require(c.Data != "", "data: name a folder")
	data, _ := filepath.Abs(c.Data)
	inbox, _ := filepath.Abs(c.Inbox)
	require(data != inbox, "inbox: %s is the data folder; give the inbox its own", c.Inbox)
	_, _, err := net.SplitHostPort(c.Listen)
	require(err == nil, "listen: %q is not an address such as 127.0.0.1:8470", c.Listen)
	require(currencyCode.MatchString(c.Currency), "currency: %q is not three capital letters", c.Currency)
	require(slices.Contains([]string{"debug", "info", "warn", "error"}, c.LogLevel), "log_level: %q is not debug, info, warn or error", c.LogLevel)
	c.Level, _ = zerolog.ParseLevel(c.LogLevel)
	require(slices.Contains([]string{"auto", "json", "text"}, c.LogFormat), "log_format: %q is not auto, json or text", c.LogFormat)
	require(c.Inputs.CarryDays >= 0 && c.Inputs.CarryDays <= marketday.MostCarryDays, "inputs.carry_days: %d is not from 0 to %d", c.Inputs.CarryDays, marketday.MostCarryDays)
	require(c.Inputs.VolatilityDays >= 30 && c.Inputs.VolatilityDays <= 3660, "inputs.volatility_days: %d is not from 30 to 3660", c.Inputs.VolatilityDays)
	require(c.Inputs.StaleDays >= 0 && c.Inputs.StaleDays <= 60, "inputs.stale_days: %d is not from 0 to 60", c.Inputs.StaleDays)
	require(c.Inputs.ReviewFactor == 0 || c.Inputs.ReviewFactor >= 2 && c.Inputs.ReviewFactor <= 1e6, "inputs.review_factor: %v is not 0 or from 2 to a million", c.Inputs.ReviewFactor)
	requireVolatility := func(table string, v float64) {
		require(v == 0 || v >= 0.01 && v <= 5, "%s.stand_in_volatility: %v is not 0 or from 0.01 to 5; write 40%% as 0.4", table, v)
	}
	requireVolatility("inputs", c.Inputs.StandInVolatility)
	for name, own := range c.Names {
		if own.StandInVolatility != nil {
			requireVolatility("names."+name, *own.StandInVolatility)
		}
	}
	require(len(c.Models) > 0, "models: name at least one")

	if c.Zone, err = time.LoadLocation(c.TimeZone); err != nil {
		require(false, "time_zone: %q is not a zone such as Europe/London", c.TimeZone)
	} else if c.Ticks, err = schedule.Parse(c.Schedule, c.Zone); err != nil {
		problems = append(problems, err)
	} else if c.Backup.Schedule != "" {
		c.Backup.Ticks, err = schedule.Parse(c.Backup.Schedule, c.Zone)
		require(err == nil, "backup: %v", err)
	}
	if c.Zone != nil && c.Notify.Digest != "" {
		c.Digests, err = schedule.Parse(c.Notify.Digest, c.Zone)
		require(err == nil, "notify.digest: %v", err)
	}
	return errors.Join(append(problems, c.Ingest().Check(), c.Access.check(), c.checkAlerts(), c.checkBook(), c.Notify.Check(), c.buildModels())...)
}

func (c *Config) buildModels() error {
	lists := [][]string{c.Models}
	for _, own := range c.Names {
		lists = append(lists, own.Models)
	}
	for _, list := range lists {
		for i, name := range list {
			if slices.Contains(list[:i], name) {
				return fmt.Errorf("models: %s is listed twice", name)
			}
		}
	}
	used := slices.Concat(lists...)
	// Models that are off are built too, so that their settings are checked.
	all := slices.Concat(models.Names(), used)
	for i, name := range all {
		if slices.Contains(all[:i], name) {
			continue
		}
		model, err := models.New(name, c.Model)
		if err != nil {
			return err
		}
		if slices.Contains(used, name) {
			c.Built = append(c.Built, model)
		}
	}
	return nil
}

// demoJumpLimit is one that a name of the sample passes.
const demoJumpLimit = 1_000_000

// ForDemo points the configuration at a throwaway folder, which it watches
// closely. Unless other models were chosen, it runs them all.
func (c *Config) ForDemo(data, inbox string) error {
	c.Data, c.Inbox, c.Schedule, c.Settle = data, inbox, "@every 2s", notify.Duration{Duration: 200 * time.Millisecond}
	c.Notify, c.Backup.Schedule, c.Alerts.Expect = notify.Defaults(), "", nil // sample data must not reach anyone
	if slices.Equal(c.Models, models.Daily()) {
		c.Models = models.Names()
	}
	c.Book.ReportCurrency = cmp.Or(c.Book.ReportCurrency, "USD")
	c.Alerts.JumpLimit = cmp.Or(c.Alerts.JumpLimit, demoJumpLimit)
	c.Built = nil
	return c.check()
}

// Replaces returns an error if c differs from a running daemon's configuration
// in a setting that only a restart can change.
func (c *Config) Replaces(old *Config) error {
	for key, changed := range map[string]bool{
		"data": c.Data != old.Data, "listen": c.Listen != old.Listen,
		"log_level": c.LogLevel != old.LogLevel, "log_format": c.LogFormat != old.LogFormat,
		"whether there is a tls_certificate": (c.TLSCertificate == "") != (old.TLSCertificate == ""),
	} {
		if changed {
			return fmt.Errorf("changing %s needs a restart", key)
		}
	}
	return nil
}
