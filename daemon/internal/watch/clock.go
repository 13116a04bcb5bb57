package watch

import (
	"fmt"
	"slices"
	"time"

	"creditd/daemon/internal/config"
	"creditd/storage"
)

const (
	// leapLasts is how long the alert about a leap of the clock stays open.
	leapLasts = fileDays * 24 * time.Hour
	// longestSuspend is the most that a paused machine is taken to explain.
	longestSuspend = 7 * 24 * time.Hour

	clockAdvice = "check this machine's clock and its time service, as with `timedatectl`"
)

// Clock follows the wall clock from one pass to the next.
type Clock struct {
	read    time.Time // at the last pass
	readAt  time.Time // for its monotonic reading
	behind  time.Time // the commit that the clock is behind, if any
	leap    Condition
	leaptTo time.Time
	wrong   []Condition // at the last pass
}

// Check applies the rule about the clock, and returns what is newly wrong.
func (k *Clock) Check(store *storage.Store, c *config.Config, now time.Time, mail storage.Mail) (news []Condition, err error) {
	now = now.Round(0)
	skew, err := store.CheckClock()
	if err != nil {
		return nil, err
	}
	k.follow(now)
	var wrong []Condition
	k.behind = time.Time{}
	if skew != nil {
		k.behind = skew.Commit
		wrong = append(wrong, Condition{Subject: "behind", Message: fmt.Sprintf(
			"the clock read %s, but the store's last commit was at %s, so its times stand still and late files go unnoticed; %s; "+
				"if the clock is right, `restore` a backup from before it was wrong, or move the store aside and `rebuild`",
			instant(skew.Clock), instant(skew.Commit), clockAdvice)})
	}
	if now.Sub(k.leaptTo).Abs() < leapLasts {
		wrong = append(wrong, k.leap)
	}
	for _, w := range wrong {
		if !slices.ContainsFunc(k.wrong, func(old Condition) bool { return old.Subject == w.Subject }) {
			news = append(news, w)
		}
	}
	k.wrong = wrong
	over := "the clock reads " + instant(now) + ", and agrees with the store"
	return news, Conditions(store, c, now, config.RuleClockSkew, wrong, over, mail)
}

// follow notes a leap forward, unless it only brings a slow clock back to the store's last commit.
func (k *Clock) follow(now time.Time) {
	expected := k.read.Add(time.Since(k.readAt))
	mended := !k.behind.IsZero() && now.Sub(k.behind).Abs() < now.Sub(expected)/2
	if !k.read.IsZero() && now.Sub(expected) > longestSuspend && !mended {
		k.leaptTo = now
		k.leap = Condition{Subject: "ahead", Message: fmt.Sprintf(
			"the clock leapt from about %s to %s while creditd ran; unless the machine was suspended that long, %s",
			instant(expected), instant(now), clockAdvice)}
	}
	k.read, k.readAt = now, time.Now()
}

func instant(t time.Time) string { return t.UTC().Format(time.RFC3339) }
