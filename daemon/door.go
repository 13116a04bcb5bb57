package daemon

import (
	"crypto/tls"
	"fmt"
	"log"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"creditd/api"
	"creditd/daemon/internal/config"
)

// door is where the API listens, and whom it lets in.
type door struct {
	address *net.TCPAddr
	keys    atomic.Pointer[keys]
}

// keys is what a reload replaces, all together or not at all.
type keys struct {
	access      api.Access
	certificate *tls.Certificate // nil without TLS
}

// newDoor refuses an unsafe configuration before anything listens.
func newDoor(c *config.Config) (*door, error) {
	address, err := net.ResolveTCPAddr("tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("listen: %w", err)
	}
	d := &door{address: address}
	return d, d.load(c)
}

func (d *door) local() bool { return d.address.IP.IsLoopback() }

// load reads the tokens and the certificate.
func (d *door) load(c *config.Config) error {
	tokens, err := c.Tokens()
	if err != nil {
		return err
	}
	if !d.local() && tokens == nil && !c.AllowUnauthenticated {
		return fmt.Errorf("other machines could read everything at %s; set token_file (CREDITD_TOKEN_FILE), "+
			"or allow_unauthenticated (CREDITD_ALLOW_UNAUTHENTICATED=true) to go without tokens", c.Listen)
	}
	own, _, _ := net.SplitHostPort(c.Listen)
	k := &keys{access: api.Access{
		Tokens: tokens, Hosts: append(slices.Clip(c.AllowedHosts), own), AnyHost: !d.local() && len(c.AllowedHosts) == 0,
	}}
	if c.TLSCertificate != "" {
		pair, err := tls.LoadX509KeyPair(c.TLSCertificate, c.TLSKey)
		if err != nil {
			return fmt.Errorf("reading tls_certificate %s and tls_key %s: %w", c.TLSCertificate, c.TLSKey, err)
		}
		k.certificate = &pair
	}
	d.keys.Store(k)
	return nil
}

func (d *door) access() api.Access { return d.keys.Load().access }

func (d *door) warn(logger zerolog.Logger) {
	switch k := d.keys.Load(); {
	case d.local():
	case k.access.Tokens == nil:
		logger.Warn().Msg("the API is open to other machines without tokens")
	case k.certificate == nil:
		logger.Warn().Msg("tokens cross the network in the clear; set tls_certificate and tls_key, unless a proxy adds TLS")
	}
}

// server has no WriteTimeout, since the API renews that deadline as an answer progresses.
func (d *door) server(h http.Handler, logger zerolog.Logger) *http.Server {
	s := &http.Server{
		Handler: h, MaxHeaderBytes: 32 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		HTTP2:    &http.HTTP2Config{WriteByteTimeout: time.Minute},
		ErrorLog: log.New(warnings{logger}, "", 0),
	}
	if d.keys.Load().certificate != nil {
		s.TLSConfig = &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			return d.keys.Load().certificate, nil
		}}
	}
	return s
}

// warnings puts net/http's complaints in the log's own format.
type warnings struct{ log zerolog.Logger }

func (w warnings) Write(line []byte) (int, error) {
	w.log.Warn().Msg(strings.TrimSpace(string(line)))
	return len(line), nil
}
