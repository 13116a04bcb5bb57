package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Access holds the keys that guard the API. Only the commands that serve read
// the files that they name, so that others need no right to them.
type Access struct {
	TokenFile            string   `toml:"token_file"`
	AllowUnauthenticated bool     `toml:"allow_unauthenticated"`
	AllowedHosts         []string `toml:"allowed_hosts"`
	TLSCertificate       string   `toml:"tls_certificate"`
	TLSKey               string   `toml:"tls_key"`
}

func (a *Access) applyEnvironment(getenv func(string) string) (err error) {
	a.TokenFile = cmp.Or(getenv("CREDITD_TOKEN_FILE"), a.TokenFile)
	a.TLSCertificate = cmp.Or(getenv("CREDITD_TLS_CERTIFICATE"), a.TLSCertificate)
	a.TLSKey = cmp.Or(getenv("CREDITD_TLS_KEY"), a.TLSKey)
	if hosts := getenv("CREDITD_ALLOWED_HOSTS"); hosts != "" {
		a.AllowedHosts = splitList(hosts)
	}
	if allow := getenv("CREDITD_ALLOW_UNAUTHENTICATED"); allow != "" {
		if a.AllowUnauthenticated, err = strconv.ParseBool(allow); err != nil {
			return fmt.Errorf("CREDITD_ALLOW_UNAUTHENTICATED: %q is not true or false", allow)
		}
	}
	return nil
}

var hostName = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`)

func (a *Access) check() error {
	var problems []error
	if (a.TLSCertificate == "") != (a.TLSKey == "") {
		problems = append(problems, errors.New("tls_certificate and tls_key: give both or neither"))
	}
	for _, host := range a.AllowedHosts {
		if !hostName.MatchString(host) && net.ParseIP(host) == nil {
			problems = append(problems, fmt.Errorf("allowed_hosts: %q is not a name such as risk.example.com, without scheme or port", host))
		}
	}
	return errors.Join(problems...)
}

// Tokens reads the token file, if there is one. No error quotes a token.
func (a *Access) Tokens() (tokens []string, err error) {
	const (
		shortest, fewestKinds = 20, 8
		advice                = "make one with `openssl rand -hex 24`"
	)
	if a.TokenFile == "" {
		return nil, nil
	}
	text, err := os.ReadFile(a.TokenFile)
	if err != nil {
		return nil, fmt.Errorf("token_file: %w", err)
	}
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\uFEFF"), "\n") {
		token := strings.TrimSpace(line)
		switch kinds := slices.Compact(slices.Sorted(slices.Values([]byte(token)))); {
		case token == "" || token[0] == '#':
		case kinds[0] <= ' ' || kinds[len(kinds)-1] > '~':
			return nil, fmt.Errorf("%s:%d: a token is one word of printable ASCII, alone on its line", a.TokenFile, i+1)
		case len(token) < shortest || len(kinds) < fewestKinds:
			return nil, fmt.Errorf("%s:%d: the token is weak: it needs %d characters, %d of them different; %s", a.TokenFile, i+1, shortest, fewestKinds, advice)
		default:
			tokens = append(tokens, token)
		}
	}
	if tokens == nil {
		return nil, fmt.Errorf("token_file: %s holds no token; %s", a.TokenFile, advice)
	}
	return tokens, nil
}
