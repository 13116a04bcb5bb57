package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"creditd/storage"
)

// EmailSettings is the [notify.email] table.
type EmailSettings struct {
	Server       string   `toml:"server"` // HOST:PORT
	From         string   `toml:"from"`
	To           []string `toml:"to"`
	User         string   `toml:"user"`
	PasswordFile string   `toml:"password_file"`
}

func (e EmailSettings) check() error {
	if e.Server+e.From+e.User+e.PasswordFile == "" && len(e.To) == 0 {
		return nil
	}
	var problems []error
	host, port, err := net.SplitHostPort(e.Server)
	if number, _ := strconv.ParseUint(port, 10, 17); err != nil || host == "" || number == 0 || number > 65535 {
		problems = append(problems, fmt.Errorf(`notify.email.server: %q is not a host and port, such as "mail.example.com:587"`, e.Server))
	}
	address := func(key, text string) {
		if _, err := netmail.ParseAddress(text); err != nil {
			problems = append(problems, fmt.Errorf("notify.email.%s: %q is not one address, such as risk@example.com", key, text))
		}
	}
	address("from", e.From)
	for _, to := range e.To {
		address("to", to)
	}
	if len(e.To) == 0 {
		problems = append(problems, errors.New("notify.email.to: list at least one address"))
	}
	if (e.User == "") != (e.PasswordFile == "") {
		problems = append(problems, errors.New("notify.email: give both user and password_file, or neither"))
	}
	return errors.Join(problems...)
}

// Password reads the password file, if there is one. Only the commands that send read it, so that others need no right to it.
func (e EmailSettings) Password() (string, error) {
	if e.PasswordFile == "" {
		return "", nil
	}
	text, err := os.ReadFile(e.PasswordFile)
	if err != nil {
		return "", fmt.Errorf("notify.email.password_file: %w", err)
	}
	password := strings.TrimRight(strings.TrimPrefix(string(text), "\uFEFF"), "\r\n")
	if password == "" || strings.Contains(password, "\n") {
		return "", fmt.Errorf("notify.email.password_file: %s should hold the password alone, on one line", e.PasswordFile)
	}
	return password, nil
}

// postEmail sends one message to all. If the server refuses an address for good, the others still get theirs.
func (s *Sender) postEmail(ctx context.Context, settings Settings, notices []storage.Notice) error {
	err := sendEmail(ctx, settings, notices, settings.Email.To)
	if !refusedMail(err, mail.ErrSMTPRcptTo) {
		return err
	}
	var failures []error
	for _, to := range settings.Email.To {
		if err := sendEmail(ctx, settings, notices, []string{to}); err != nil {
			failures = append(failures, err)
		}
	}
	if len(failures) == len(settings.Email.To) {
		// What a good address met says whether to try again.
		other := slices.IndexFunc(failures, func(err error) bool { return !refusedMail(err, mail.ErrSMTPRcptTo) })
		return failures[max(other, 0)]
	}
	for _, err := range failures {
		s.setAside(Email, "", "", "", tally(notices), err)
	}
	return nil
}

// refusedMail reports whether the server gave a 5xx answer at one step.
func refusedMail(err error, step mail.SendErrReason) bool {
	refusal, ok := errors.AsType[*mail.SendError](err)
	return ok && refusal.Reason == step && refusal.ErrorCode()/100 == 5
}

const (
	alertsInEmail = 500
	subjectLength = 150
)

func newEmail(notices []storage.Notice, settings Settings, to []string) (*mail.Msg, error) {
	m := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := errors.Join(m.From(settings.Email.From), m.To(to...)); err != nil {
		return nil, fmt.Errorf("addressing the email: %w", err)
	}
	lines := words(notices, settings, alertsInEmail)
	subject := lines[0]
	if len(notices) == 1 && !isDigest(notices[0]) {
		subject += ", " + strings.Map(printable, cmp.Or(notices[0].Name, notices[0].Subject))
	}
	if letters := []rune(subject); len(letters) > subjectLength {
		subject = string(letters[:subjectLength]) + "…"
	}
	// A reader would decode what looks like an encoded word, so that a name could pass for other text.
	m.Subject(strings.ReplaceAll(subject, "=?", "= ?"))
	m.SetGenHeader("Auto-Submitted", "auto-generated") // which asks for no out-of-office reply
	if len(notices) > 0 {                              // readers drop a repeat by its ID
		m.SetMessageIDWithValue(fmt.Sprintf("%s.%d@creditd", noticeID(notices[0]), len(notices)))
	}
	between := "\n\n" // an alert takes several lines of a screen
	if len(notices) > 0 && isDigest(notices[0]) {
		between = "\n"
	}
	m.SetBodyString(mail.TypeTextPlain, strings.Join(lines, between)+"\n")
	return m, nil
}

func sendEmail(ctx context.Context, settings Settings, notices []storage.Notice, to []string) error {
	m, err := newEmail(notices, settings, to)
	if err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := newMailClient(ctx, settings.Email, settings.Timeout.Duration)
	if err != nil {
		return err
	}
	err = client.DialAndSendWithContext(ctx, m)
	if m.IsDelivered() { // whatever became of the goodbye
		return nil
	}
	return err
}

// tlsPort speaks TLS from the first byte. Others must offer STARTTLS.
const tlsPort = "465"

// newMailClient returns a client whose connection is closed when ctx ends, which go-mail does not see to.
func newMailClient(ctx context.Context, e EmailSettings, timeout time.Duration) (*mail.Client, error) {
	host, port, _ := net.SplitHostPort(e.Server)
	// Loopback needs no TLS, so a local relay's self-signed certificate is no worse.
	loopback := host == "localhost" || net.ParseIP(host).IsLoopback()
	security := &tls.Config{ServerName: host, InsecureSkipVerify: loopback}
	policy := mail.TLSMandatory
	if port == tlsPort {
		policy = mail.NoTLS // so no STARTTLS within it
	} else if loopback {
		policy = mail.TLSOpportunistic
	}
	dial := func(dialing context.Context, network, _ string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(dialing, network, e.Server)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		if port == tlsPort {
			return tls.Client(conn, security), nil
		}
		return conn, nil
	}
	options := []mail.Option{mail.WithDialContextFunc(dial), mail.WithTLSPolicy(policy), mail.WithTLSConfig(security), mail.WithTimeout(timeout)}
	password, err := e.Password()
	if err != nil {
		return nil, err
	}
	if password != "" { // by now the connection is encrypted or local
		options = append(options, mail.WithUsername(e.User), mail.WithPassword(password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlainNoEnc, mail.SMTPAuthLoginNoEnc))
	}
	return mail.NewClient(host, options...)
}
