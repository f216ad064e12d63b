package nonblock

import (
	"crypto/tls"
	"net"
	"sync/atomic"
)

// tap lies under TLS. Once a Conn has it, the records go through that Conn's
// backlog, so that a write is encrypted at once and still never blocks.
type tap struct {
	net.Conn
	owner atomic.Pointer[Conn]
}

func (t *tap) Write(p []byte) (int, error) {
	if c := t.owner.Load(); c != nil {
		return c.put(p)
	}
	return t.Conn.Write(p)
}

// Tapped returns a listener to put under a TLS one whose connections may become Conns.
func Tapped(l net.Listener) net.Listener { return tapListener{l} }

type tapListener struct{ net.Listener }

func (l tapListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &tap{Conn: conn}, nil
}

func tapOf(conn net.Conn) *tap {
	if secure, ok := conn.(*tls.Conn); ok {
		t, _ := secure.NetConn().(*tap)
		return t
	}
	return nil
}

// Under returns the connection beneath the TLS of a [Tapped] listener, or else conn.
func Under(conn net.Conn) net.Conn {
	if t := tapOf(conn); t != nil {
		return t.Conn
	}
	return conn
}
