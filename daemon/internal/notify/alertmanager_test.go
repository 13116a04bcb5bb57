package notify

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/storage"
)

func TestOneMemberOfAClusterIsEnough(t *testing.T) {
	r := newRig(t)
	dead, a, b := listen(r, func([]postable) int { return 503 }), listen[[]postable](r, nil), listen[[]postable](r, nil)
	r.raise(alert("a", true))
	r.start(sendingTo("", dead.URL, a.URL, b.URL))
	r.emptied(Alertmanager)
	r.stop()
	if len(a.got()) == 0 || len(b.got()) == 0 || strings.Count(r.logs.String(), "only part") != 1 {
		t.Error(a.got(), b.got(), r.logs.String())
	}
}

func TestRestartRemindsOnlyOfAnnouncedAlerts(t *testing.T) {
	r := newRig(t)
	must(t, r.store.RaiseForFiles([]storage.Alert{alert("only recorded", true)}, 0, storage.Mail{}))
	r.raise(alert("announced", true))
	notices, _, err := r.store.Outbox(Alertmanager, 1)
	must(t, err)
	must(t, r.store.Delivered(Alertmanager, notices[0].ID))
	manager := listen[[]postable](r, nil)
	r.start(sendingTo("", manager.URL))
	r.until("a reminder", func() bool { return len(manager.got()) > 0 })
	got := manager.got()[0]
	if len(got) != 1 || got[0].Labels.Subject != "announced" || !got[0].StartsAt.Equal(notices[0].Started) || !got[0].EndsAt.After(time.Now()) {
		t.Errorf("%+v", got)
	}
}

func TestResolutionSurvivesAClockSetBack(t *testing.T) {
	now := time.Now()
	n := storage.Notice{Alert: alert("a", false), Started: now.Add(time.Hour), Queued: now.Add(2 * time.Hour)}
	if a := newPostable(n, Defaults(), now); a.EndsAt.After(now) || a.StartsAt.After(a.EndsAt) {
		t.Errorf("%+v", a)
	}
}

func TestEndpoint(t *testing.T) {
	for _, member := range []string{"http://a/am", "http://a/am/", "http://a/am/api/v2/alerts"} {
		if got := endpoint(member); got != "http://a/am/api/v2/alerts" {
			t.Errorf("%s: %s", member, got)
		}
	}
}

// startAlertmanager runs the real program on a free loopback port.
func (r *rig) startAlertmanager(configuration string) string {
	program, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		r.Skip("prometheus-alertmanager is not installed")
	}
	dir := r.TempDir()
	config := filepath.Join(dir, "config.yml")
	must(r.T, os.WriteFile(config, []byte(configuration), 0o600))
	log, err := os.Create(filepath.Join(dir, "log"))
	must(r.T, err)
	defer log.Close()
	cmd := exec.Command(program, "--config.file="+config, "--storage.path="+dir, "--web.listen-address=127.0.0.1:0", "--cluster.listen-address=")
	cmd.Stderr = log
	must(r.T, cmd.Start())
	r.Cleanup(func() { cmd.Process.Kill(); cmd.Wait() })
	var address []byte
	listening := regexp.MustCompile(`127\.0\.0\.1:[1-9]\d*\s`)
	r.until("Alertmanager to listen", func() bool {
		text, _ := os.ReadFile(log.Name())
		address = listening.Find(text)
		return address != nil
	})
	return "http://" + strings.TrimSpace(string(address))
}

func TestRealAlertmanager(t *testing.T) {
	r := newRig(t)
	address := r.startAlertmanager("global: {resolve_timeout: 1s}\nroute: {receiver: none}\nreceivers: [{name: none}]\n")
	expect := func(when string, want ...string) {
		t.Helper()
		response, err := http.Get(endpoint(address))
		must(t, err)
		defer response.Body.Close()
		var active []postable
		must(t, json.NewDecoder(response.Body).Decode(&active))
		var got []string
		for _, a := range active {
			got = append(got, a.Labels.Subject)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Fatalf("%s: %q are active, want %q", when, got, want)
		}
	}
	pass := func(changes ...storage.Alert) {
		r.raise(changes...)
		r.sender.Release()
		r.emptied(Alertmanager)
	}
	settings := sendingTo("", address)
	settings.Expiry.Duration = 3 * time.Second
	r.start(settings)
	pass(alert("AT&T", true), alert("brief", true), alert("brief", false), alert("twice", true), alert("twice", false), alert("twice", true))
	expect("at first", "AT&T", "twice")

	r.stop()
	r.start(settings)
	time.Sleep(settings.Expiry.Duration + 200*time.Millisecond)
	expect("past the first expiry, after a restart", "AT&T", "twice")

	r.sender.Configure(sendingTo("", address)) // from here on, nothing lapses by itself
	resolved := alert("AT&T", false)
	resolved.Date, resolved.Model = resolved.Date+1, "another"
	pass(resolved)
	expect("after the resolution", "twice")
	pass(alert("AT&T", true))
	expect("firing again", "AT&T", "twice")
	if n := r.sender.Failures(Alertmanager); n != 0 {
		t.Errorf("%d failures", n)
	}

	// The store queues nothing that Alertmanager rejects, so this batch is made here.
	good := func(subject string) postable {
		return newPostable(storage.Notice{Alert: alert(subject, true), Started: time.Now()}, Defaults(), time.Now())
	}
	bad := good("bad")
	bad.StartsAt = bad.EndsAt.Add(time.Hour)
	must(t, r.sender.tellMember(t.Context(), endpoint(address), time.Minute, []postable{good("x"), bad, good("y")}))
	expect("beside a rejected alert", "AT&T", "twice", "x", "y")
	if n := r.sender.Failures(Alertmanager); n != 1 {
		t.Errorf("%d failures, want the one rejection", n)
	}
}

func TestARealAlertmanagerNotifiesOfEachEventOnAReleasedRoute(t *testing.T) {
	r := newRig(t)
	type notification struct{ Alerts []postable }
	desk := listen[notification](r, nil)
	address := r.startAlertmanager(fmt.Sprintf(`
route:
  receiver: none
  routes:
  - matchers: ['alertname="cva_move"', 'service="creditd"', 'severity="warning"', 'subject="USD"']
    receiver: desk
    group_by: [service, alertname]
    group_wait: 0s
    group_interval: 100ms
    repeat_interval: 24h
receivers: [{name: none}, {name: desk, webhook_configs: [{url: %q, send_resolved: false}]}]
`, desk.URL))
	r.start(sendingTo("", address))
	move := func(message string, firing bool) storage.Alert {
		a := alert("USD", firing)
		a.Rule, a.Message = "cva_move", message
		return a
	}
	for _, pass := range [][]storage.Alert{
		{move("it tripled", true)},
		{move("a thousandfold", true)},
		{move("over before it could be sent", true), move("calm", false)},
	} {
		r.raise(pass...)
		r.sender.Release()
		r.until("a notification that "+pass[0].Message, func() bool { return strings.Contains(fmt.Sprint(desk.got()), pass[0].Message) })
	}
}
