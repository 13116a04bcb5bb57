package notify

import (
	"errors"
	"fmt"
	"net/url"
	"time"
)

// The receivers, each of which names a queue of the outbox.
const (
	Alertmanager = "alertmanager"
	Webhook      = "webhook"
	Email        = "email"
)

// AllReceivers lists them, whether they are configured or not.
var AllReceivers = []string{Alertmanager, Webhook, Email}

// Settings is the [notify] table. docs/reference/receivers.md explains each key.
type Settings struct {
	Alertmanager []string      `toml:"alertmanager"` // the members of one cluster
	Webhook      string        `toml:"webhook"`
	Email        EmailSettings `toml:"email"`
	Digest       string        `toml:"digest"` // a schedule
	BaseURL      string        `toml:"base_url"`
	Instance     string        `toml:"instance"`
	Batch        int           `toml:"batch"`
	Timeout      Duration      `toml:"timeout"`
	Expiry       Duration      `toml:"expiry"`
}

// Duration is a length of time written as in "90s" or "2h".
type Duration struct{ time.Duration }

// UnmarshalText lets TOML strings set a Duration.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	if d.Duration, err = time.ParseDuration(string(text)); err != nil || d.Duration < 0 {
		return fmt.Errorf(`%s is not a length of time such as "2s" or "30m"`, text)
	}
	return nil
}

// Defaults has no receivers.
func Defaults() Settings {
	return Settings{Batch: 10_000, Timeout: Duration{10 * time.Second}, Expiry: Duration{30 * time.Minute}}
}

// Check reports every bad setting. It quotes no URL, as they hold secrets.
func (s Settings) Check() error {
	var problems []error
	address := func(key, text string) {
		if u, err := url.Parse(text); err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
			problems = append(problems, fmt.Errorf("notify.%s: not a URL that starts with http:// or https://", key))
		}
	}
	for i, member := range s.Alertmanager {
		address(fmt.Sprintf("alertmanager, entry %d", i+1), member)
	}
	if s.Webhook != "" {
		address("webhook", s.Webhook)
	}
	if s.BaseURL != "" {
		address("base_url", s.BaseURL)
	}
	if s.Batch < 1 || s.Batch > 100_000 {
		problems = append(problems, fmt.Errorf("notify.batch: %d is not from 1 to 100000", s.Batch))
	}
	if s.Timeout.Duration <= 0 || s.Timeout.Duration > 5*time.Minute {
		problems = append(problems, fmt.Errorf("notify.timeout: %v is not above 0 and at most 5m", s.Timeout))
	} else if s.Expiry.Duration < 4*s.Timeout.Duration {
		problems = append(problems, fmt.Errorf("notify.expiry: %v is less than four times notify.timeout, so alerts could lapse while firing", s.Expiry))
	}
	if s.Digest != "" && len(s.Readers()) == 0 {
		problems = append(problems, errors.New("notify.digest: it goes to notify.email and notify.webhook, and neither is set"))
	}
	return errors.Join(append(problems, s.Email.check())...)
}

// Receivers returns the queues that storage.Mail should fill.
func (s Settings) Receivers() (names []string) {
	if len(s.Alertmanager) > 0 {
		names = append(names, Alertmanager)
	}
	return append(names, s.Readers()...)
}

// Readers returns the receivers that take text for people, and so the digest.
func (s Settings) Readers() (names []string) {
	if s.Webhook != "" {
		names = append(names, Webhook)
	}
	if s.Email.Server != "" {
		names = append(names, Email)
	}
	return names
}

// resend is the longest gap between reminders to Alertmanager of open alerts.
func (s Settings) resend() time.Duration { return min(time.Minute, s.Expiry.Duration/4) }

// link returns the address of the alerts table, or "" without a base URL.
func (s Settings) link() string {
	link, err := url.JoinPath(s.BaseURL, "v1/alerts")
	if s.BaseURL == "" || err != nil {
		return ""
	}
	return link
}
