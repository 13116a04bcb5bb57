package notify

import (
	"context"
	"fmt"
	"math"
	"time"

	"creditd/engine"
	"creditd/storage"
)

// Answer is what one receiver made of a test message.
type Answer struct {
	Receiver string
	Err      error
}

// Try sends a test alert straight to each receiver, past the outbox: to each member of the cluster, and each address alone.
func Try(ctx context.Context, settings Settings, now time.Time) (answers []Answer) {
	client, timeout := newClient(), settings.Timeout.Duration
	defer client.CloseIdleConnections()
	test := storage.Notice{Started: now, Queued: now, Alert: storage.Alert{
		Date: engine.NewDate(now.Date()), Rule: "test", Subject: now.Format(time.TimeOnly), Severity: "info", Firing: true,
		Value: math.NaN(), Threshold: math.NaN(), Message: "this is a test from `creditd notify --test`; nothing is wrong",
	}}
	for i, member := range settings.Alertmanager {
		err := post(ctx, client, endpoint(member), timeout, []postable{newPostable(test, settings, now)})
		answers = append(answers, Answer{fmt.Sprintf("%s, entry %d", Alertmanager, i+1), err})
	}
	if settings.Webhook != "" {
		err := post(ctx, client, settings.Webhook, timeout, newMessage([]storage.Notice{test}, settings))
		answers = append(answers, Answer{Webhook, err})
	}
	for _, to := range settings.Email.To {
		test.ID++
		err := sendEmail(ctx, settings, []storage.Notice{test}, []string{to})
		answers = append(answers, Answer{Email + " to " + to, err})
	}
	return answers
}
