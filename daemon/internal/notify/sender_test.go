package notify

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"creditd/storage"
)

func TestPassIsOneMessage(t *testing.T) {
	r := newRig(t)
	hook, manager := listen[message](r, nil), listen[[]postable](r, nil)
	settings := sendingTo(hook.URL, manager.URL)
	settings.Expiry.Duration = 40 * time.Millisecond // both look at the store every 5 ms
	r.start(settings)
	for i := range 30 {
		r.raise(alert(fmt.Sprint(i), true))
	}
	time.Sleep(50 * time.Millisecond)
	if n := len(hook.got()) + len(manager.got()); n > 0 {
		t.Fatalf("%d requests before the release", n)
	}
	r.sender.Release()
	r.emptied(Webhook)
	r.emptied(Alertmanager)
	got := hook.got()
	if len(got) != 1 || len(got[0].Alerts) != 30 || len(manager.got()[0]) != 30 {
		t.Fatalf("webhook got %+v, Alertmanager %+v", got, manager.got()[0])
	}
	if text := got[0].Text; !strings.HasPrefix(text, "creditd: 30 firing (30 disk_space)\nFIRING 2008-09-15 0, disk_space: about 0\n") ||
		!strings.HasSuffix(text, "\nand 22 more") {
		t.Error(text)
	}
	if a := got[0].Alerts[0]; *a.Value != 2.5 || a.Threshold != nil || a.State != "firing" {
		t.Errorf("%+v", a)
	}
}

func TestHungReceiverDelaysNothingAndLosesNothing(t *testing.T) {
	r := newRig(t)
	hung := r.serving(func(_ http.ResponseWriter, request *http.Request) {
		io.Copy(io.Discard, request.Body)
		<-request.Context().Done()
	})
	manager := listen[[]postable](r, nil)
	settings := sendingTo(hung, manager.URL)
	settings.Timeout.Duration = time.Hour
	r.start(settings)
	for _, firing := range []bool{true, false} {
		r.raise(alert("a", firing))
		r.sender.Release()
		r.emptied(Alertmanager)
	}
	r.stop()

	settings.Timeout.Duration = 10 * time.Millisecond
	r.start(settings)
	r.failing(Webhook)
	hook := listen[message](r, nil)
	r.sender.Configure(sendingTo(hook.URL))
	r.emptied(Webhook)
	if got := hook.got()[0].Alerts; len(got) != 2 || got[0].State != "firing" || got[1].State != "resolved" || got[0].ID == got[1].ID {
		t.Errorf("%+v", got)
	}
}

func TestRetriesKeepIDs(t *testing.T) {
	r := newRig(t)
	var first atomic.Pointer[string]
	var up atomic.Bool
	hook := listen(r, func(m message) int {
		if first.CompareAndSwap(nil, &m.Alerts[0].ID); up.Load() {
			return http.StatusOK
		}
		return http.StatusBadGateway
	})
	r.raise(alert("a", true))
	r.start(sendingTo(hook.URL))
	r.failing(Webhook)
	up.Store(true)
	r.emptied(Webhook)
	if got := hook.got(); len(got) != 1 || got[0].Alerts[0].ID != *first.Load() {
		t.Errorf("%+v after %s", got, *first.Load())
	}
}

func TestFailuresKeepNoticesAndSecrets(t *testing.T) {
	for name, address := range map[string]func(*rig) string{
		"404": func(r *rig) string { return listen(r, func(any) int { return 404 }).URL },
		"400": func(r *rig) string { return listen(r, func(any) int { return 400 }).URL },
		"redirect": func(r *rig) string {
			return r.serving(func(w http.ResponseWriter, request *http.Request) {
				if request.Method == http.MethodPost {
					http.Redirect(w, request, "/login", http.StatusFound)
				}
			})
		},
		"hang-up": func(r *rig) string {
			return r.serving(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		},
		"not TLS": func(r *rig) string { return strings.Replace(listen[any](r, nil).URL, "http", "https", 1) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			secret := strings.Replace(address(r), "//", "//user:secret@", 1) + "/secret?token=secret"
			r.raise(alert("a", true))
			r.start(sendingTo(secret, secret))
			r.failing(Webhook)
			r.failing(Alertmanager)
			r.stop()
			if r.depth(Webhook) != 1 || r.depth(Alertmanager) != 1 {
				t.Error("a notice was dropped")
			}
			if logs := r.logs.String(); !strings.Contains(logs, "delivery failed") || strings.Contains(logs, "secret") || strings.Contains(logs, "127.0.0.1") {
				t.Error(logs)
			}
		})
	}
}

func TestBackoff(t *testing.T) {
	s := Sender{firstRetry: time.Second}
	for _, c := range []struct {
		failed int
		header string
		want   time.Duration
	}{
		{1, "", time.Second}, {3, "soon", 4 * time.Second}, {1000, "", time.Minute}, {1, "120", 2 * time.Minute},
		{1, "-5", time.Second}, {1, time.Now().AddDate(0, 0, 1).UTC().Format(http.TimeFormat), time.Hour},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", c.header)
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		err := post(t.Context(), newClient(), server.URL, time.Minute, message{})
		server.Close()
		if got := s.backoff(c.failed, undelivered{err}); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestOversizedMessageIsSplitInOrder(t *testing.T) {
	r := newRig(t)
	hook := listen(r, func(m message) int {
		if len(m.Alerts) > 2 {
			return http.StatusRequestEntityTooLarge
		}
		return http.StatusOK
	})
	for _, subject := range strings.Split("abcdefg", "") {
		r.raise(alert(subject, true))
	}
	r.start(sendingTo(hook.URL))
	r.emptied(Webhook)
	order := ""
	for _, m := range hook.got() {
		for _, a := range m.Alerts {
			order += a.Subject
		}
	}
	if order != "abcdefg" {
		t.Error(order)
	}
}

func TestTextIsPlainAndShort(t *testing.T) {
	a := alert("", true)
	a.Name, a.Message, a.Value = "<!channel> *x* AT&T\nFIRING", "<https://example.com|y>", math.Inf(1)
	m := newMessage([]storage.Notice{{Alert: a}}, Defaults())
	want := "creditd: 1 firing (1 disk_space)\nFIRING 2008-09-15 &lt;!channel&gt; *x* AT&amp;T FIRING, disk_space: &lt;https://example.com|y&gt;"
	if m.Text != want || m.Markup || m.Parse != "none" || m.Alerts[0].Name != a.Name || m.Alerts[0].Value != nil {
		t.Errorf("%+v", m)
	}

	long := strings.Repeat("&", 5000)
	a.Name, a.Message = long, long
	notices := slices.Repeat([]storage.Notice{{Alert: a}}, 5000)
	notices[4000].Name, notices[4000].Severity = "Lehman", "critical"
	text := newMessage(notices, Settings{Instance: long, BaseURL: "http://example.com/" + long}).Text
	if len(text) > 4000 || !strings.HasPrefix(strings.Split(text, "\n")[1], "FIRING 2008-09-15 Lehman,") {
		t.Errorf("%d bytes: %s", len(text), text)
	}
}

func TestSettings(t *testing.T) {
	for text, want := range map[string]string{
		``: "[] <nil>",
		"alertmanager = ['http://a:9093']\nwebhook = 'https://b/secret'\ntimeout = '3s'": "[alertmanager webhook] <nil>",
		`webhook = "b/secret"`:                         "notify.webhook: not a URL",
		`alertmanager = ["http://a", "http:/%secret"]`: "notify.alertmanager, entry 2",
		`base_url = "ftp://a"`:                         "notify.base_url",
		`timeout = "0s"`:                               "notify.timeout",
		`expiry = "20s"`:                               "notify.expiry",
		`digest = "@daily"`:                            "notify.digest",
		`email = {server = "a:25", from = "a@b.c", to = ["Risk <r@b.c>"]}`:      "[email] <nil>",
		`email = {server = "a", from = "a@b.c", to = ["r@b.c"]}`:                "notify.email.server",
		`email = {server = "a:25", to = ["r@b.c"]}`:                             "notify.email.from",
		`email = {server = "a:25", from = "a@b.c"}`:                             "notify.email.to",
		`email = {server = "a:25", from = "a@b.c", to = ["r@b.c, s@b.c"]}`:      "not one address",
		`email = {server = "a:25", from = "a@b.c", to = ["r@b.c"], user = "u"}`: "both user and password_file",
		`batch = 0`: "notify.batch",
	} {
		s := Defaults()
		must(t, toml.Unmarshal([]byte(text), &s))
		if got := fmt.Sprint(s.Receivers(), s.Check()); !strings.Contains(got, want) || strings.Contains(got, "secret") {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
