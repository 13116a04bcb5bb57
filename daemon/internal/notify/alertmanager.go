package notify

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"creditd/internal/event"
	"creditd/storage"
)

// postable is an alert in Alertmanager's v2 API.
type postable struct {
	Labels       labels      `json:"labels"`
	Annotations  annotations `json:"annotations"`
	StartsAt     time.Time   `json:"startsAt"`
	EndsAt       time.Time   `json:"endsAt"`
	GeneratorURL string      `json:"generatorURL,omitempty"`
}

// labels are an alert's identity: a resolution must repeat those of its firing.
type labels struct {
	Rule     string `json:"alertname"`
	Service  string `json:"service"`
	Instance string `json:"instance,omitempty"`
	Name     string `json:"name,omitempty"`
	Subject  string `json:"subject,omitempty"`
	Severity string `json:"severity,omitempty"`
	Repeat   int    `json:"repeat,omitempty,string"` // makes a further firing of an open alert news
}

type annotations struct {
	Summary   string `json:"summary"`
	Date      string `json:"date"`
	Model     string `json:"model,omitempty"`
	Value     string `json:"value,omitempty"`
	Threshold string `json:"threshold,omitempty"`
}

func newPostable(n storage.Notice, settings Settings, now time.Time) postable {
	// The store's times are ahead of a clock that was set back. An end in the
	// future would not resolve, and one before the start would be rejected.
	past := func(t time.Time) time.Time {
		return slices.MinFunc([]time.Time{t, now}, time.Time.Compare).UTC()
	}
	ends := now.Add(settings.Expiry.Duration).UTC()
	if !n.Firing {
		ends = past(n.Queued)
	}
	return postable{
		Labels:      labels{n.Rule, "creditd", settings.Instance, n.Name, n.Subject, n.Severity, n.Repeat},
		Annotations: annotations{n.Message, n.Date.String(), n.Model, figure(n.Value), figure(n.Threshold)},
		StartsAt:    past(n.Started), EndsAt: ends, GeneratorURL: settings.link(),
	}
}

func figure(x float64) string {
	if finite(x) == nil {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 6, 64)
}

// sendAlertmanager sends only the last state of each alert, as Alertmanager
// would merge several states of one alert in its own way.
func (s *Sender) sendAlertmanager(ctx context.Context, settings Settings, notices []storage.Notice) (int, error) {
	alerts, place, now := []postable{}, map[labels]int{}, time.Now()
	for _, n := range notices {
		a := newPostable(n, settings, now)
		i, seen := place[a.Labels]
		switch {
		case !seen:
			place[a.Labels] = len(alerts)
			alerts = append(alerts, a)
		case n.Firing || n.Recalled || !event.Is(n.Rule):
			alerts[i] = a
		} // an event that arrived resolved would notify nobody, so it is left to lapse
	}
	// Members share no alerts, so each is told. One is enough to notify people.
	errs := make([]error, len(settings.Alertmanager))
	var wg sync.WaitGroup
	for i, member := range settings.Alertmanager {
		wg.Go(func() {
			if err := s.tellMember(ctx, endpoint(member), settings.Timeout.Duration, alerts); err != nil {
				errs[i] = fmt.Errorf("entry %d: %w", i+1, err)
			}
		})
	}
	wg.Wait()
	err := errors.Join(errs...)
	if !slices.Contains(errs, nil) {
		return 0, err
	}
	if degraded := err != nil; degraded != s.degraded && ctx.Err() == nil {
		s.degraded = degraded
		if degraded {
			s.log.Warn().Err(err).Msg("only part of the Alertmanager cluster answers")
		} else {
			s.log.Info().Msg("the whole Alertmanager cluster answers again")
		}
	}
	return len(notices), nil
}

// endpoint accepts a member's address with or without the API's path.
func endpoint(member string) string {
	const path = "/api/v2/alerts"
	u, err := url.Parse(member)
	if err != nil {
		return member // for post to report
	}
	u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), path) + path
	return u.String()
}

// tellMember posts alerts, halving a rejected batch until the culprits stand alone.
func (s *Sender) tellMember(ctx context.Context, address string, timeout time.Duration, alerts []postable) error {
	err := post(ctx, s.client, address, timeout, alerts)
	if !refusesContent(err) {
		return err
	}
	// A proxy or a TLS port may answer 400 to anything. Only if an empty batch
	// passes are the alerts to blame.
	if err := post(ctx, s.client, address, timeout, []postable{}); err != nil {
		return err
	}
	if half := len(alerts) / 2; half > 0 {
		if err := s.tellMember(ctx, address, timeout, alerts[:half]); err != nil {
			return err
		}
		return s.tellMember(ctx, address, timeout, alerts[half:])
	}
	a := alerts[0]
	s.setAside(Alertmanager, a.Labels.Rule, a.Labels.Name, a.Labels.Subject, a.Annotations.Summary, err)
	return nil
}

// remind sends the open alerts again, which Alertmanager would otherwise
// resolve at their expiry, or has forgotten in a restart.
func (s *Sender) remind(ctx context.Context, settings Settings, released time.Time) error {
	open, err := s.store.OpenAlerts()
	if err != nil {
		return err
	}
	var notices []storage.Notice
	for _, o := range open {
		if !o.Announced.IsZero() && !o.Withheld && !o.Announced.After(released) {
			notices = append(notices, storage.Notice{Alert: o.Alert, Started: o.Announced, Repeat: o.Repeat})
		}
	}
	for batch := range slices.Chunk(notices, settings.Batch) {
		if _, err := s.sendAlertmanager(ctx, settings, batch); err != nil {
			return err
		}
	}
	return nil
}
