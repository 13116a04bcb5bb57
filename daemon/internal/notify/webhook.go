package notify

import (
	"context"
	"math"
	"strings"
	"time"

	"creditd/storage"
)

// message is the webhook's body. Slack reads the first five fields.
type message struct {
	Text        string   `json:"text"`
	Markup      bool     `json:"mrkdwn"`
	Parse       string   `json:"parse"`
	UnfurlLinks bool     `json:"unfurl_links"`
	UnfurlMedia bool     `json:"unfurl_media"`
	Instance    string   `json:"instance,omitempty"`
	URL         string   `json:"url,omitempty"`
	Alerts      []change `json:"alerts"`
	Digest      *digest  `json:"digest,omitempty"`
}

type change struct {
	ID        string    `json:"id"`
	State     string    `json:"state"`
	Date      string    `json:"date"`
	Name      string    `json:"name"`
	Rule      string    `json:"rule"`
	Subject   string    `json:"subject"`
	Model     string    `json:"model"`
	Severity  string    `json:"severity"`
	Value     *float64  `json:"value"`
	Threshold *float64  `json:"threshold"`
	Message   string    `json:"message"`
	Started   time.Time `json:"started"`
}

// digest is the morning's note.
type digest struct {
	ID   string `json:"id"`
	Date string `json:"date"`
	Text string `json:"text"`
}

func (s *Sender) postWebhook(ctx context.Context, settings Settings, notices []storage.Notice) error {
	return post(ctx, s.client, settings.Webhook, settings.Timeout.Duration, newMessage(notices, settings))
}

func newMessage(notices []storage.Notice, settings Settings) message {
	m := message{Parse: "none", Instance: settings.Instance, URL: settings.link(), Alerts: []change{}}
	lines := words(notices, settings, linesShown)
	for i := range lines {
		lines[i] = plain(lines[i])
	}
	m.Text = strings.Join(lines, "\n")
	for _, n := range notices {
		if isDigest(n) {
			m.Digest = &digest{ID: noticeID(n), Date: n.Date.String(), Text: n.Message}
			continue
		}
		m.Alerts = append(m.Alerts, change{
			ID: noticeID(n), State: state(n), Date: n.Date.String(), Name: n.Name, Rule: n.Rule, Subject: n.Subject, Model: n.Model,
			Severity: n.Severity, Value: finite(n.Value), Threshold: finite(n.Threshold), Message: n.Message, Started: n.Started.UTC(),
		})
	}
	return m
}

// finite returns nil for a number that JSON cannot hold.
func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

// These keep the text under the 4,000 characters that Slack shows as one message.
const (
	linesShown = 8
	lineBytes  = 340
)

var slackEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// plain shortens a line, and escapes it so that Slack finds no mention or link.
func plain(text string) string {
	var line strings.Builder
	for _, r := range text {
		if line.Len() >= lineBytes {
			return line.String() + "…"
		}
		line.WriteString(slackEscapes.Replace(string(r)))
	}
	return line.String()
}
