//go:build unix

package outlet

import (
	"net"
	"syscall"
)

// direct writes to a socket without waiting for room.
type direct struct {
	raw     syscall.RawConn
	attempt func(fd uintptr) bool // made once, as a closure would allocate
	pending []byte
	written int
}

func (d *direct) init(conn net.Conn) {
	if socket, ok := conn.(syscall.Conn); ok {
		d.raw, _ = socket.SyscallConn()
	}
	d.attempt = func(fd uintptr) bool {
		d.written, _ = syscall.Write(int(fd), d.pending) // an error shows again in the backlog's write
		return true
	}
}

// exact reports whether a backlog forms only when the kernel has no room.
func (d *direct) exact() bool { return d.raw != nil }

// write returns how much of p the kernel took.
func (d *direct) write(p []byte) int {
	if d.raw == nil {
		return 0
	}
	d.pending, d.written = p, 0
	_ = d.raw.Write(d.attempt)
	d.pending = nil
	return max(0, d.written)
}
