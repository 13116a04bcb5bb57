package notify

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/wneessen/go-mail"

	"creditd/storage"
)

// notOfContent are the 4xx answers that say nothing of what was sent.
var notOfContent = []int{
	// Try again.
	http.StatusRequestTimeout, http.StatusLocked, http.StatusTooEarly, http.StatusTooManyRequests,
	// Wrong credentials.
	http.StatusUnauthorized, http.StatusPaymentRequired, http.StatusForbidden, http.StatusProxyAuthRequired,
	// Wrong address.
	http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusGone, http.StatusRequestURITooLong,
	http.StatusMisdirectedRequest, http.StatusUpgradeRequired, http.StatusRequestHeaderFieldsTooLarge,
}

// refusesContent reports whether sending the same again may well never succeed.
func refusesContent(err error) bool {
	if refusedMail(err, mail.ErrSMTPDataClose) {
		return true
	}
	r, ok := errors.AsType[*refusal](err)
	return ok && r.status/100 == 4 && !slices.Contains(notOfContent, r.status)
}

// setAside records that a receiver will not get a notice.
func (s *Sender) setAside(receiver, rule, name, subject, message string, why error) {
	q := s.queue(receiver)
	q.failures.Add(1)
	q.setAside.Add(1)
	s.log.Error().Err(why).Str("receiver", receiver).Str("rule", rule).Str("name", name).Str("subject", subject).Str("alert", message).
		Msg("the receiver rejects this alert; it is set aside, and stays in /v1/alerts")
}

// SetAside counts the notices that a receiver refused for good.
func (s *Sender) SetAside(receiver string) uint64 {
	if q := s.queue(receiver); q != nil {
		return q.setAside.Load()
	}
	return 0
}

// postFunc sends notices as one message for people.
type postFunc func(context.Context, Settings, []storage.Notice) error

// readerQueue returns a queue that halves a refused message until it passes, or the notice to blame stands alone.
func (s *Sender) readerQueue(name string, post postFunc) *queue {
	q := &queue{name: name}
	q.send = func(ctx context.Context, settings Settings, notices []storage.Notice) (int, error) {
		together := len(notices)
		if i := slices.IndexFunc(notices, isDigest); i >= 0 {
			together = max(i, 1)
		}
		for {
			n := min(together, cmp.Or(q.batch, together))
			err := post(ctx, settings, notices[:n])
			if refusesContent(err) && n > 1 {
				q.batch = n / 2
				continue
			} else if refusesContent(err) {
				n, err = s.passOver(name, notices, err, func(some []storage.Notice) error { return post(ctx, settings, some) })
			}
			if err == nil && n >= together {
				q.batch = 0
			} else if err == nil {
				q.batch = 2 * n
			}
			return n, err
		}
	}
	return q
}

// mostSkipped bounds the requests of one attempt on a receiver that refuses everything.
const mostSkipped = 8

// passOver deals with the first notice, which was refused on its own, and returns how many it dealt with.
// A wrong address may refuse anything, so none is set aside until the receiver has taken something else.
func (s *Sender) passOver(receiver string, notices []storage.Notice, refused error, post func([]storage.Notice) error) (int, error) {
	setAside := func(n storage.Notice) {
		s.setAside(receiver, n.Rule, n.Name, n.Subject, state(n)+": "+n.Message, refused)
	}
	err := post(nil)
	if err == nil { // the receiver works, so the notice has its last chance
		if err = post(notices[:1]); !refusesContent(err) {
			return 1, err
		}
		setAside(notices[0])
		return 1, nil
	}
	// It may be the empty list of alerts that is refused, so ask with later notices.
	for i := 1; i < len(notices) && i <= mostSkipped && refusesContent(err); i++ {
		if err = post(notices[i : i+1]); err == nil {
			for _, n := range notices[:i] {
				setAside(n)
			}
			return i + 1, nil
		}
	}
	return 0, err
}
