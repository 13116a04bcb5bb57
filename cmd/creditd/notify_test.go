package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"creditd/internal/mailtest"
)

// audience is a webhook and a mail server, and the daemon that tells them.
type audience struct {
	*desk
	hooked output // a line for each change, and each digest whole
	mail   *mailtest.Server
	daemon *server
}

// newAudience prepares the summer's market, with exposures from 2014-09-12.
func newAudience(t *testing.T, notify string) *audience {
	t.Parallel()
	a := &audience{mail: (&mailtest.Server{Unknown: "left@example.com"}).Start(t)}
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var message struct {
			Alerts []struct{ State, Date, Name, Rule, Message string }
			Digest struct{ Text string }
		}
		if err := json.NewDecoder(r.Body).Decode(&message); err != nil {
			t.Error(err)
		}
		for _, c := range message.Alerts {
			fmt.Fprintf(&a.hooked, "%s %s %s, %s: %s\n", strings.ToUpper(c.State), c.Date, c.Name, c.Rule, c.Message)
		}
		fmt.Fprint(&a.hooked, message.Digest.Text)
	}))
	t.Cleanup(hook.Close)
	a.desk = summer(t, fmt.Sprintf("schedule = '@yearly'\n[notify]\nwebhook = %q\n%s\n[notify.email]\nserver = %q\nfrom = 'creditd@example.com'\nto = ['risk@example.com']\n",
		hook.URL, notify, a.mail.Address))
	a.send("exposures.csv", exposures("2014-09-12", "A/ISDA", "B/ISDA", "C/ISDA", "D/ISDA", "E/ISDA", "PRIVATE/ISDA"))
	return a
}

func (a *audience) serve() *audience {
	a.daemon = start(a.t, nil, "serve", "--config", filepath.Join(a.dir, "creditd.toml"))
	a.daemon.await("its first pass", func() bool {
		status, _ := a.daemon.get("/readyz")
		return status == http.StatusOK
	})
	return a
}

// deliver has the daemon take a file, and waits until all that it queued is sent.
func (a *audience) deliver(name, text string) {
	passes := func() int { return strings.Count(a.daemon.out.String(), "pass finished") }
	before := passes()
	write(a.t, filepath.Join(a.dir, "data/inbox", name), text)
	a.daemon.cmd.Process.Signal(syscall.SIGHUP)
	a.daemon.await("a pass over "+name, func() bool {
		_, metrics := a.daemon.get("/metrics")
		return passes() > before && strings.Contains(metrics, `outbox_depth{receiver="email"} 0`) && strings.Contains(metrics, `outbox_depth{receiver="webhook"} 0`)
	})
}

func (a *audience) mailed() (text string) {
	for _, m := range a.mail.Messages() {
		text += m.Body
	}
	return text
}

// expectHeard checks how often each receiver has had some words.
func (a *audience) expectHeard(words string, times int) {
	a.t.Helper()
	for receiver, text := range map[string]func() string{"the webhook": a.hooked.String, "the mailbox": a.mailed} {
		a.daemon.await(words+" at "+receiver, func() bool { return strings.Count(text(), words) >= times })
		if strings.Count(text(), words) != times {
			a.t.Errorf("%s should have had %q %d times:\n%s", receiver, words, times, text())
		}
	}
}

// steadyQuotes gives some of the summer's names their usual curves on a date.
func steadyQuotes(date, names string) string {
	text := fmt.Sprintf("date,currency,tenor,zero_rate\n%s,USD,5Y,0.02\n\ndate,name,tenor,spread_bp\n", date)
	for _, name := range names {
		bp := 30 << (name - 'A')
		text += fmt.Sprintf("%s,%c,1Y,%d\n%[1]s,%[2]c,5Y,%[4]d\n", date, name, bp/2, bp)
	}
	return text + "\n"
}

func exposureOf(millions int, date, set string) string {
	return strings.ReplaceAll(exposures(date, set), ",1000000\n", fmt.Sprintf(",%d000000\n", millions))
}

func TestASecondMoveIsSentWhileTheFirstIsOpen(t *testing.T) {
	a := newAudience(t, "").serve()
	a.deliver("monday.csv", steadyQuotes("2014-09-29", "ABCDE")+exposureOf(3, "2014-09-29", "E/ISDA"))
	a.deliver("tuesday.csv", steadyQuotes("2014-09-30", "ABCDE")+exposureOf(3000, "2014-09-30", "E/ISDA"))
	a.deliver("wednesday.csv", steadyQuotes("2014-10-01", "ABCDE"))
	a.expectHeard("FIRING 2014-09-29 E, cva_move", 1)
	a.expectHeard("FIRING 2014-09-30 E, cva_move", 1)
	a.expectHeard("E, cva_move", 2)

	a.deliver("corrected.csv", exposureOf(3, "2014-09-30", "E/ISDA"))
	a.expectHeard("RESOLVED 2014-09-30 E, cva_move: Recalculation removed", 1)
}

func TestAStateIsSentHoweverLateItIsFoundAndAgainWhenMuchWorse(t *testing.T) {
	a := newAudience(t, "").serve()
	a.deliver("late.csv", exposureOf(500, "2014-09-14", "UNKNOWN/ISDA")+"\n"+exposureOf(3, "2014-09-14", "E/ISDA"))
	a.expectHeard("FIRING 2014-09-14 UNKNOWN, uncovered_exposure: a peak exposure of 500000000 USD", 1)
	a.expectHeard("cva_move", 0) // which is history

	a.deliver("worse.csv", steadyQuotes("2014-09-29", "ABCDE")+exposureOf(600, "2014-09-29", "UNKNOWN/ISDA"))
	a.daemon.stop()
	a.serve().expectHeard("uncovered_exposure:", 1)
	a.deliver("much-worse.csv", steadyQuotes("2014-09-30", "ABCDE")+exposureOf(2000, "2014-09-30", "UNKNOWN/ISDA"))
	a.expectHeard("FIRING 2014-09-30 UNKNOWN, uncovered_exposure: a peak exposure of 2000000000 USD", 1)
	a.deliver("corrected.csv", exposureOf(9000, "2014-09-30", "UNKNOWN/ISDA"))
	a.expectHeard("uncovered_exposure:", 3)
}

func TestAPartialDayIsNotJudged(t *testing.T) {
	a := newAudience(t, "").serve()
	expectPartial := func(want bool) {
		t.Helper()
		for _, path := range []string{"/book", "/today"} {
			if _, page := a.daemon.get(path); strings.Contains(page, "is partial") != want {
				t.Errorf("%s should say that the day is partial: %v", path, want)
			}
		}
	}
	a.deliver("early.csv", steadyQuotes("2014-09-29", "A"))
	expectPartial(true)
	a.expectWords("the digest", a.do("digest"), "Digest for 2014-09-26", "2014-09-29 is partial, with 1 of the usual 5 names")
	a.deliver("main.csv", steadyQuotes("2014-09-29", "BCDE"))
	expectPartial(false)
	a.expectText("alerts", strings.Join(column(a.do("export", "--table", "alerts", "--from", "2014-09-29"), "rule"), " "), "")

	a.deliver("one-short.csv", steadyQuotes("2014-09-30", "ABCD"))
	a.expectHeard("FIRING 2014-09-30 E, weaker_basis", 1)

	// The next day ends the wait.
	a.deliver("thin.csv", steadyQuotes("2014-10-01", "A"))
	a.expectHeard("weaker_basis:", 1)
	a.deliver("next.csv", steadyQuotes("2014-10-02", "ABCDE"))
	a.expectHeard("FIRING 2014-10-01 B, weaker_basis", 1)
}

func TestTheDigest(t *testing.T) {
	a := newAudience(t, "digest = '@every 1s'")
	a.send("monday.csv", strings.Replace(steadyQuotes("2014-09-29", "ABCDE"), "C,5Y,120", "C,5Y,180", 1)+
		exposureOf(2, "2014-09-29", "B/ISDA")+"\ndate,name,rating\n2014-09-29,C,BB\n2014-09-29,E,D\n")
	note := a.do("digest")
	total := fmt.Sprintf("%.0f USD", a.figure("--by total", "cva"))
	a.expectWords("the digest", strings.ReplaceAll(note, ",", ""), "Digest for 2014-09-29: CVA "+total, "since 2014-09-26", "% rests on proxies")
	a.expectWords("the digest", note, "credit, in default at hazard's recovery of 40%", "5Y spread from 120.0 to 180.0 bp, now rated BB",
		"exposure, from a new profile", "E has defaulted, from B", "C from BBB to BB", "E, default (critical")
	if earlier := a.do("digest", "--date", "2014-09-26"); !strings.Contains(earlier, "Digest for 2014-09-26") || strings.Contains(earlier, "default") {
		t.Errorf("an earlier day's:\n%s", earlier)
	}

	a.serve().expectHeard("E has defaulted", 1)
	a.daemon.await("a quiet day's digest", func() bool { return strings.Contains(a.mailed(), "No new day has come since the last digest") })
	a.deliver("late.csv", exposureOf(5, "2014-09-12", "D/ISDA"))
	a.expectHeard("- D +", 1)
}

func TestNotifyTestSaysHowEachReceiverAnswered(t *testing.T) {
	a := newAudience(t, "")
	a.expectText("the answers", a.do("notify", "--test"), "webhook: accepted\nemail to risk@example.com: accepted\n")
	a.expectWords("the webhook", a.hooked.String(), "this is a test")
	a.expectWords("the mailbox", a.mailed(), "this is a test")

	config := filepath.Join(a.dir, "wrong.toml")
	write(t, config, fmt.Sprintf("[notify.email]\nserver = %q\nfrom = 'creditd@example.com'\nto = ['left@example.com', 'risk@example.com']\n", a.mail.Address))
	cmd := exec.Command(binary, "notify", "--test", "--config", config)
	out, _ := cmd.CombinedOutput()
	a.expectWords("the answers", fmt.Sprint(string(out), cmd.ProcessState), "left@example.com: failed", "no such user", "risk@example.com: accepted", "exit status 1")
}
