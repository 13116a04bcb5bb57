//go:build !linux

package control

import "net"

// checkMayAmend leaves it to the socket's permissions, where the caller is not known.
func checkMayAmend(*net.UnixConn) error { return nil }
