package control

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"creditd/internal/account"
)

// checkMayAmend refuses a caller who is neither this process's user nor root.
// The rest of the group may use the socket, but only to read.
func checkMayAmend(conn *net.UnixConn) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return fmt.Errorf("finding who asks: %w", err)
	}
	var peer *syscall.Ucred
	var peerErr error
	err = raw.Control(func(fd uintptr) {
		peer, peerErr = syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED)
	})
	if err := errors.Join(err, peerErr); err != nil {
		return fmt.Errorf("finding who asks: %w", err)
	}
	if peer.Uid != 0 && int(peer.Uid) != os.Geteuid() {
		return fmt.Errorf("only the daemon's own user and root may withdraw, rename or retire; run it with `sudo -u %s`", account.Self().User())
	}
	return nil
}
