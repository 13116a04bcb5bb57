// Package reload lets systemd ask the daemon to read its configuration again, and hear how that went, which a signal cannot.
// It has a socket of its own, since only the configuration, which may be broken, says where the control socket is.
package reload

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

// SocketVariable is set by the unit to a path in a folder that only the service's user can enter.
const SocketVariable = "CREDITD_RELOAD_SOCKET"

// done is the answer to a reload that succeeded. Any other is the reason of a failure.
const done = "reloaded"

// Listen calls reload for each connection, and answers with the outcome, until ctx ends.
func Listen(ctx context.Context, socket string, reload func() error) error {
	os.Remove(socket) // left by a daemon that was killed
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return fmt.Errorf("listening for reloads: %w", err)
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil { // such as too many open files, which passes
				time.Sleep(time.Second)
				continue
			}
			answer := done
			if err := reload(); err != nil {
				answer = err.Error()
			}
			io.WriteString(conn, answer) // an asker that has left needs none
			conn.Close()
		}
	}()
	return nil
}

// Ask has the daemon reload, and returns the reason if it could not.
func Ask(ctx context.Context, socket string) error {
	if socket == "" {
		return errors.New("this command is for the unit's own use; run `systemctl reload creditd`, or send the daemon SIGHUP")
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	if err != nil {
		return fmt.Errorf("asking the daemon to reload: %w", err)
	}
	defer conn.Close()
	context.AfterFunc(ctx, func() { conn.Close() })
	answer, err := io.ReadAll(conn)
	switch {
	case err != nil:
		return fmt.Errorf("waiting for the daemon to reload: %w", err)
	case len(answer) == 0:
		return errors.New("the daemon stopped before it had reloaded")
	case string(answer) != done:
		return fmt.Errorf("the old configuration stays in force: %s", answer)
	}
	return nil
}
