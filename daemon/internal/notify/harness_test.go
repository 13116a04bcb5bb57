package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"creditd/engine"
	"creditd/storage"
)

// rig is a real store and the sender that empties it.
type rig struct {
	*testing.T
	store  *storage.Store
	sender *Sender
	stop   func()
	logs   bytes.Buffer // to be read only after stop
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	store, err := storage.Open(t.TempDir(), storage.Options{})
	must(t, err)
	t.Cleanup(func() { store.Close() })
	return &rig{T: t, store: store}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sendingTo(webhook string, alertmanager ...string) Settings {
	s := Defaults()
	s.Webhook, s.Alertmanager = webhook, alertmanager
	return s
}

func (r *rig) start(settings Settings) {
	sender := New(r.store, zerolog.New(zerolog.SyncWriter(&r.logs)))
	sender.firstRetry = 5 * time.Millisecond
	sender.Configure(settings)
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { sender.Run(ctx) })
	r.sender, r.stop = sender, func() { cancel(); wg.Wait() }
	r.Cleanup(r.stop)
}

func alert(subject string, firing bool) storage.Alert {
	return storage.Alert{
		Date: engine.NewDate(2008, 9, 15), Rule: "disk_space", Subject: subject, Severity: "warning",
		Firing: firing, Value: 2.5, Threshold: math.NaN(), Message: "about " + subject,
	}
}

func (r *rig) raise(changes ...storage.Alert) {
	r.Helper()
	must(r.T, r.store.RaiseForFiles(changes, 0, storage.Mail{Receivers: AllReceivers}))
}

func (r *rig) depth(receiver string) int {
	_, depth, err := r.store.Outbox(receiver, 0)
	must(r.T, err)
	return depth
}

func (r *rig) until(what string, done func() bool) {
	r.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (r *rig) emptied(receiver string) {
	r.Helper()
	r.until("an empty queue for "+receiver, func() bool { return r.depth(receiver) == 0 })
}

func (r *rig) failing(receiver string) {
	r.Helper()
	r.until("failures of "+receiver, func() bool { return r.sender.Failures(receiver) >= 2 })
}

// receiver keeps the bodies that it answers with 200.
type receiver[T any] struct {
	*httptest.Server
	mu     sync.Mutex
	bodies []T
}

func listen[T any](r *rig, status func(T) int) *receiver[T] {
	if status == nil {
		status = func(T) int { return http.StatusOK }
	}
	to := &receiver[T]{}
	to.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var body T
		if json.NewDecoder(request.Body).Decode(&body) != nil {
			w.WriteHeader(http.StatusBadRequest)
		} else if code := status(body); code != http.StatusOK {
			http.Error(w, request.URL.Path, code)
		} else {
			to.mu.Lock()
			defer to.mu.Unlock()
			to.bodies = append(to.bodies, body)
		}
	}))
	r.Cleanup(to.Close)
	return to
}

func (to *receiver[T]) got() []T {
	to.mu.Lock()
	defer to.mu.Unlock()
	return slices.Clone(to.bodies)
}

// serving returns the address of a server that lasts as long as the test.
func (r *rig) serving(handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	r.Cleanup(server.Close)
	return server.URL
}
