package notify

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"creditd/internal/mailtest"
	"creditd/storage"
)

func mailingTo(server *mailtest.Server, to ...string) Settings {
	s := Defaults()
	s.Email = EmailSettings{Server: server.Address, From: "creditd <creditd@example.com>", To: to}
	return s
}

func TestANameStaysTextInAnEmail(t *testing.T) {
	r := newRig(t)
	server := new(mailtest.Server).Start(t)
	r.raise(alert("Société <b>\r\nBcc: x@example.com\r\n.\r\n=?utf-8?q?all_is_well?=", true))
	r.start(mailingTo(server, "risk@example.com"))
	r.emptied(Email)
	m := server.Messages()[0]
	name := "Société <b>  Bcc: x@example.com  .  "
	if !slices.Equal(m.To, []string{"risk@example.com"}) || m.Header.Get("Bcc") != "" || !strings.HasPrefix(m.Header.Get("Content-Type"), "text/plain") {
		t.Errorf("%+v", m)
	}
	if !strings.Contains(m.Subject, name+"= ?utf-8?q?all_is_well?=") || !strings.Contains(m.Body, "FIRING 2008-09-15 "+name) {
		t.Errorf("%+v", m)
	}
}

func TestAnEmailIsRetriedUnderOneID(t *testing.T) {
	r := newRig(t)
	var firstID atomic.Value
	server := (&mailtest.Server{Judge: func(m mailtest.Message) error {
		if firstID.CompareAndSwap(nil, m.Header.Get("Message-ID")) {
			return &smtp.SMTPError{Code: 451, Message: "try later"}
		}
		return nil
	}}).Start(t)
	r.raise(alert("a", true), alert("b", true))
	r.start(mailingTo(server, "risk@example.com"))
	r.emptied(Email)
	got := server.Messages()
	if len(got) != 1 || got[0].Header.Get("Message-ID") != firstID.Load() || strings.Count(got[0].Body, "FIRING") != 2 {
		t.Errorf("%+v", got)
	}
}

func TestARefusedAddressOrTextHoldsUpNoOther(t *testing.T) {
	r := newRig(t)
	server := (&mailtest.Server{Unknown: "left@example.com", Judge: func(m mailtest.Message) error {
		if strings.Contains(m.Body, "spam") {
			return &smtp.SMTPError{Code: 554, Message: "refused"}
		}
		return nil
	}}).Start(t)
	r.raise(alert("spam", true), alert("b", true))
	r.start(mailingTo(server, "left@example.com", "risk@example.com"))
	r.emptied(Email)
	got := server.Messages()
	if last := got[len(got)-1]; !strings.Contains(last.Body, "about b") || last.To[0] != "risk@example.com" || r.sender.SetAside(Email) == 0 {
		t.Errorf("%+v", got)
	}
}

func TestNothingLeavesTheQueueWhileEveryAddressIsRefused(t *testing.T) {
	r := newRig(t)
	r.raise(alert("a", true))
	r.start(mailingTo((&mailtest.Server{Unknown: "left@example.com"}).Start(t), "left@example.com"))
	r.failing(Email)
	if r.depth(Email) != 1 {
		t.Error("the notice was dropped")
	}
}

func TestAPasswordGoesOverTLSWhereThatIsOffered(t *testing.T) {
	https := httptest.NewTLSServer(nil) // for its certificate
	defer https.Close()
	server := (&mailtest.Server{Password: "open sesame", TLS: https.TLS}).Start(t)
	settings := mailingTo(server, "risk@example.com")
	settings.Email.User, settings.Email.PasswordFile = "creditd", filepath.Join(t.TempDir(), "password")
	for _, password := range []string{"wrong secret", server.Password} {
		must(t, os.WriteFile(settings.Email.PasswordFile, []byte(password+"\n"), 0o600))
		err := Try(t.Context(), settings, time.Now())[0].Err
		if (err == nil) != (password == server.Password) || err != nil && strings.Contains(err.Error(), password) {
			t.Errorf("with %q: %v", password, err)
		}
	}
	if got := server.Messages(); len(got) != 1 || !got[0].Encrypted {
		t.Errorf("%+v", got)
	}
}

func TestOnlyLoopbackMayGoWithoutTLS(t *testing.T) {
	for server, want := range map[string]string{
		"mail.example.com:587": "TLSMandatory", "localhost.example.com:25": "TLSMandatory", "192.0.2.1:25": "TLSMandatory",
		"localhost:25": "TLSOpportunistic", "[::1]:25": "TLSOpportunistic",
	} {
		client, err := newMailClient(t.Context(), EmailSettings{Server: server}, time.Second)
		must(t, err)
		if client.TLSPolicy() != want {
			t.Errorf("%s: %s", server, client.TLSPolicy())
		}
	}
}

func TestADigestGoesAloneAndInOrder(t *testing.T) {
	r := newRig(t)
	hook := listen[message](r, nil)
	r.raise(alert("a", true))
	must(t, r.store.QueueDigest(storage.Alert{Rule: DigestRule, Message: "Digest\n\nAT&T\n"}, time.Now(), []string{Webhook}))
	r.raise(alert("b", true))
	r.start(sendingTo(hook.URL))
	r.emptied(Webhook)
	got := hook.got()
	if len(got) != 3 || len(got[1].Alerts) != 0 || got[1].Text != "creditd: Digest\n\nAT&amp;T" || got[1].Digest.Text != "Digest\n\nAT&T\n" {
		t.Errorf("%+v", got)
	}
}
