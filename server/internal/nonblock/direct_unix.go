//go:build unix

package nonblock

import (
	"net"
	"syscall"
)

// direct reaches a socket without waiting for it.
type direct struct {
	raw syscall.RawConn
	// fd stays valid while either of Conn's locks is held and the Conn is open:
	// nothing else closes the socket. Going through raw costs three cache misses.
	fd uintptr
}

func (d *direct) init(conn net.Conn) {
	if socket, ok := conn.(syscall.Conn); ok {
		if raw, err := socket.SyscallConn(); err == nil && raw.Control(func(fd uintptr) { d.fd = fd }) == nil {
			d.raw = raw
		}
	}
}

// exact reports whether a backlog forms only when the kernel has no room.
func (d *direct) exact() bool { return d.raw != nil }

// write returns how much of p the kernel took. An error shows again when the
// backlog is written.
func (d *direct) write(p []byte) int {
	if d.raw == nil || len(p) == 0 {
		return 0
	}
	return max(0, writeNow(d.fd, p))
}
