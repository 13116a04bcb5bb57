package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"creditd/internal/hint"
)

// Flags holds the settings given on the command line; "" means not given.
type Flags struct {
	Config, Data, Inbox, Listen, Schedule, Models string
}

// UsageError is a bad value in a flag, as opposed to the file or the environment.
type UsageError struct{ error }

// Load builds the configuration: flags over CREDITD_* variables over the file over the defaults.
func Load(flags Flags, getenv func(string) string) (*Config, error) {
	// Flags are first checked on their own, to tell wrong usage from a bad configuration.
	alone := defaults()
	alone.apply(Flags{Listen: flags.Listen, Schedule: flags.Schedule, Models: flags.Models})
	if err := alone.check(); err != nil {
		return nil, UsageError{err}
	}

	c := defaults()
	where := "the configuration"
	c.Hints = hint.Flags{Config: cmp.Or(flags.Config, getenv("CREDITD_CONFIG")), Data: flags.Data}
	if path := c.Hints.Config; path != "" {
		if err := c.read(path); err != nil {
			return nil, err
		}
		where += " " + path
	}
	if err := c.applyEnvironment(getenv); err != nil {
		return nil, err
	}
	c.apply(flags)
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("in %s: %w", where, err)
	}
	return c, nil
}

func (c *Config) read(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("reading the configuration: %w", err)
	}
	// Paths start out empty, so that only those in the file are made relative to it.
	data := c.Data
	c.Data = ""
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(c); err != nil {
		return locate(path, err)
	}
	for _, p := range c.paths() {
		if *p != "" && !filepath.IsAbs(*p) {
			*p = filepath.Join(filepath.Dir(path), *p)
		}
	}
	c.Data = cmp.Or(c.Data, data)
	return nil
}

func (c *Config) paths() []*string {
	return []*string{&c.Data, &c.Inbox, &c.Backup.Folder, &c.TokenFile, &c.TLSCertificate, &c.TLSKey, &c.Notify.Email.PasswordFile}
}

// locate puts the file and line in front of a TOML error.
func locate(path string, err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var all []error
		for _, e := range unknown.Errors {
			line, _ := e.Position()
			all = append(all, fmt.Errorf("%s:%d: unknown key %s", path, line, strings.Join(e.Key(), ".")))
		}
		return errors.Join(all...)
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		return fmt.Errorf("%s:%d: %s", path, line, reword(bad))
	}
	return fmt.Errorf("%s: %w", path, err)
}

var mismatch = regexp.MustCompile(`^cannot decode TOML (.+) into .*?(\S+)$`)

// reword says in TOML's terms what the decoder says in Go's. It quotes no value, as one may be a secret.
func reword(bad *toml.DecodeError) string {
	message := strings.TrimPrefix(bad.Error(), "toml: ")
	key := strings.Join(bad.Key(), ".")
	parts := mismatch.FindStringSubmatch(message)
	switch {
	case strings.HasPrefix(message, "expected keyword"): // a bare word that starts as true or false does
		return "not valid TOML: text goes in quotes"
	case parts == nil && key == "":
		return "not valid TOML: " + message
	case parts == nil:
		return key + ": " + message
	}
	wanted := "another kind of value"
	switch goType := strings.TrimPrefix(parts[2], "*"); {
	case strings.HasPrefix(goType, "[]"):
		wanted = "a list in brackets"
	case goType == "string":
		wanted = "text in quotes"
	case goType == "bool":
		wanted = "true or false"
	case goType == "int":
		wanted = "a whole number"
	case goType == "float64":
		wanted = "a number"
	}
	return fmt.Sprintf("%s needs %s, not this %s", cmp.Or(key, "the key"), wanted, parts[1])
}

func (c *Config) applyEnvironment(getenv func(string) string) error {
	c.apply(Flags{
		Data: getenv("CREDITD_DATA"), Inbox: getenv("CREDITD_INBOX"), Listen: getenv("CREDITD_LISTEN"),
		Schedule: getenv("CREDITD_SCHEDULE"), Models: getenv("CREDITD_MODELS"),
	})
	c.TimeZone = cmp.Or(getenv("CREDITD_TIME_ZONE"), c.TimeZone)
	c.Currency = cmp.Or(getenv("CREDITD_CURRENCY"), c.Currency)
	c.LogLevel = cmp.Or(getenv("CREDITD_LOG_LEVEL"), c.LogLevel)
	c.LogFormat = cmp.Or(getenv("CREDITD_LOG_FORMAT"), c.LogFormat)
	if settle := getenv("CREDITD_SETTLE"); settle != "" {
		if err := c.Settle.UnmarshalText([]byte(settle)); err != nil {
			return fmt.Errorf("CREDITD_SETTLE: %w", err)
		}
	}
	return c.Access.applyEnvironment(getenv)
}

func (c *Config) apply(f Flags) {
	c.Data = cmp.Or(f.Data, c.Data)
	c.Inbox = cmp.Or(f.Inbox, c.Inbox)
	c.Listen = cmp.Or(f.Listen, c.Listen)
	c.Schedule = cmp.Or(f.Schedule, c.Schedule)
	if f.Models != "" {
		c.Models = splitList(f.Models)
		for name, own := range c.Names {
			own.Models = nil
			c.Names[name] = own
		}
	}
}

func splitList(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r == ',' || r == ' ' })
}
