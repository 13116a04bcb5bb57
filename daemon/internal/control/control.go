// Package control lets commands reach a store that another
// creditd holds. The holder answers them on a socket in the data folder, so the
// folder's permissions decide who may read. Only the holder's user and root may amend.
package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"creditd/api"
	"creditd/daemon/internal/amend"
	"creditd/internal/durable"
)

// Operation is something that the holder of a store will do for others.
type Operation string

// The operations.
const (
	Describe Operation = "describe" // say who holds the store
	Export   Operation = "export"
	Price    Operation = "price"
	Digest   Operation = "digest"
	Backup   Operation = "backup"
	Verify   Operation = "verify"
	Amend    Operation = "amend"
)

// Request is an operation with its arguments.
type Request struct {
	Operation Operation
	Query     api.Query
	Terms     url.Values // of a trade on Query.Name
	Order     amend.Order
}

// Handler does a request, writes its output and counts the rows or records.
type Handler func(ctx context.Context, r Request, w io.Writer) (count int, err error)

// outcome follows the output, as a trailer, so a broken answer cannot pass for a whole one.
type outcome struct {
	Count     int
	Error     string
	Parameter *api.ParameterError
}

const (
	socketName = "control.sock"
	trailer    = "Creditd-Outcome"
)

// ErrNoAnswer means that nobody listens in the data folder.
var ErrNoAnswer = errors.New("nobody answers")

// ErrCutOff means that a request was sent, but that its answer never began.
var ErrCutOff = errors.New("the creditd that holds the store did not answer")

// withAddress calls use with a path to the socket that fits in a socket address.
func withAddress(dir string, use func(path string) error) error {
	if path := filepath.Join(dir, socketName); len(path) < 100 {
		return use(path)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName))
}

// connKey holds a request's connection in its context.
type connKey struct{}

// Listen answers requests until stop is called. The caller must hold the store.
func Listen(dir string, handle Handler) (stop func(), err error) {
	path := filepath.Join(dir, socketName)
	os.Remove(path) // left by a holder that was killed
	var listener *net.UnixListener
	if err := withAddress(dir, func(address string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
		return err
	}); err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	durable.GiveToOwner(path)
	if err := os.Chmod(path, 0o660); err != nil {
		listener.Close()
		return nil, err
	}
	server := &http.Server{ReadHeaderTimeout: 10 * time.Second, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Trailer", trailer)
		var request Request
		var o outcome
		err := json.NewDecoder(io.LimitReader(r.Body, 1<<20)).Decode(&request)
		if err == nil && request.Operation == Amend {
			err = checkMayAmend(r.Context().Value(connKey{}).(*net.UnixConn))
		}
		if err == nil {
			o.Count, err = handle(r.Context(), request, w)
		}
		if err != nil {
			o.Error = err.Error()
			o.Parameter, _ = errors.AsType[*api.ParameterError](err)
		}
		text, _ := json.Marshal(o)
		w.Header().Set(trailer, string(text[:min(len(text), 3000)]))
	})}
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, conn)
	}
	go server.Serve(listener)
	return func() {
		server.Close()
		os.Remove(path)
	}, nil
}

// Call has the holder of a data folder's store do a request.
func Call(ctx context.Context, dir string, r Request, w io.Writer) (count int, err error) {
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (conn net.Conn, err error) {
		if err := withAddress(dir, func(address string) (err error) {
			conn, err = new(net.Dialer).DialContext(ctx, "unix", address)
			return err
		}); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrNoAnswer, err)
		}
		return conn, nil
	}}
	body, err := json.Marshal(r)
	if err != nil {
		return 0, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://creditd/", bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	response, err := transport.RoundTrip(request)
	if errors.Is(err, ErrNoAnswer) {
		return 0, err
	} else if err != nil {
		return 0, fmt.Errorf("%w: %w", ErrCutOff, err)
	}
	defer response.Body.Close()
	if _, err := io.Copy(w, response.Body); err != nil {
		return 0, fmt.Errorf("passing on the answer of the creditd that holds the store: %w", err)
	}
	var o outcome
	switch text := response.Trailer.Get(trailer); {
	case json.Unmarshal([]byte(text), &o) != nil:
		return 0, fmt.Errorf("the creditd that holds the store answered %q", text)
	case o.Parameter != nil:
		return o.Count, o.Parameter
	case o.Error != "":
		return o.Count, errors.New(o.Error)
	}
	return o.Count, nil
}
