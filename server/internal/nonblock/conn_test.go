package nonblock

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// patience only ends a test that would hang. Nothing asserts that it is quick.
const patience = time.Minute

// flood is far more than the kernel holds for the sockets of these tests.
const flood = 2 << 20

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatal("never true: " + what)
		}
		time.Sleep(time.Millisecond)
	}
}

// inBackground starts work, and returns a function that reports whether it has ended.
func inBackground(work func()) (ended func() bool) {
	var done atomic.Bool
	go func() {
		work()
		done.Store(true)
	}()
	return done.Load
}

// sockets returns the two ends of a TCP connection, with little room in the kernel.
func sockets(t *testing.T, wrap func(net.Listener) net.Listener) (accepted, peer net.Conn, socket *net.TCPConn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	peer, err = net.Dial("tcp", listener.Addr().String())
	must(t, err)
	t.Cleanup(func() { _ = peer.Close() })
	accepted, err = wrap(listener).Accept()
	must(t, err)

	socket = Under(accepted).(*net.TCPConn)
	must(t, socket.SetWriteBuffer(128<<10))
	must(t, peer.(*net.TCPConn).SetReadBuffer(128<<10))
	must(t, peer.SetDeadline(time.Now().Add(patience)))
	return accepted, peer, socket
}

func open(t *testing.T, conn, socket net.Conn, early string) *Conn {
	c := new(Conn)
	c.Open(conn, socket, []byte(early))
	// A read or a write that blocks for ever ends with the connection.
	watchdog := time.AfterFunc(patience, func() { _ = c.Close() })
	t.Cleanup(func() {
		watchdog.Stop()
		_ = c.Close()
	})
	return c
}

func plainPair(t *testing.T, early string) (*Conn, net.Conn) {
	accepted, peer, socket := sockets(t, func(l net.Listener) net.Listener { return l })
	return open(t, accepted, socket, early), peer
}

func securePair(t *testing.T, early string) (*Conn, net.Conn) {
	// The test server is only a source of a certificate, and of a client that trusts it.
	source := httptest.NewTLSServer(nil)
	source.Close()
	trusting := source.Client().Transport.(*http.Transport).TLSClientConfig.Clone()
	trusting.ServerName = "127.0.0.1"

	accepted, plain, socket := sockets(t, func(l net.Listener) net.Listener { return tls.NewListener(Tapped(l), source.TLS) })
	peer := tls.Client(plain, trusting)
	shaken := make(chan error, 1)
	go func() { shaken <- peer.Handshake() }()
	must(t, accepted.(*tls.Conn).Handshake())
	must(t, <-shaken)
	return open(t, accepted, socket, early), peer
}

func withAndWithoutTLS(t *testing.T, early string, test func(t *testing.T, c *Conn, peer net.Conn)) {
	for name, pair := range map[string]func(*testing.T, string) (*Conn, net.Conn){"plain": plainPair, "TLS": securePair} {
		t.Run(name, func(t *testing.T) {
			c, peer := pair(t, early)
			test(t, c, peer)
		})
	}
}

func send(t *testing.T, to io.Writer, data []byte) {
	t.Helper()
	n, err := to.Write(data)
	if n != len(data) || err != nil {
		t.Errorf("wrote %d of %d bytes: %v", n, len(data), err)
	}
}

func receive(t *testing.T, from io.Reader, size int) []byte {
	t.Helper()
	data := make([]byte, size)
	_, err := io.ReadFull(from, data)
	must(t, err)
	return data
}

func expectText(t *testing.T, from io.Reader, want string) {
	t.Helper()
	got := string(receive(t, from, len(want)))
	if got != want {
		t.Errorf("read %q, want %q", got, want)
	}
}

func TestWritesToAPeerThatDoesNotReadWaitInOrder(t *testing.T) {
	withAndWithoutTLS(t, "", func(t *testing.T, c *Conn, peer net.Conn) {
		want := make([]byte, flood)
		_, _ = rand.NewChaCha8([32]byte{}).Read(want)
		// One buffer serves every write, as it does in the server.
		var buffer []byte
		for chunk := range slices.Chunk(want, 7001) {
			buffer = append(buffer[:0], chunk...)
			send(t, c, buffer)
		}
		if c.Backlog() == 0 {
			t.Error("there is no backlog")
		}
		if !bytes.Equal(receive(t, peer, flood), want) {
			t.Error("the bytes came changed or out of order")
		}
		if !c.WaitBelow(1) {
			t.Error("the connection has closed")
		}
		send(t, c, []byte("after"))
		expectText(t, peer, "after")
	})
}

func TestEachWriteStaysInOnePiece(t *testing.T) {
	withAndWithoutTLS(t, "", func(t *testing.T, c *Conn, peer net.Conn) {
		const writers, writes, size = 4, 20, 3*piece + 1
		var writing sync.WaitGroup
		defer writing.Wait()
		for writer := range byte(writers) {
			writing.Go(func() {
				for range writes {
					send(t, c, bytes.Repeat([]byte{writer}, size))
				}
			})
		}
		for range writers * writes {
			write := receive(t, peer, size)
			if bytes.Count(write, write[:1]) != size {
				t.Fatal("two writes are mixed")
			}
		}
	})
}

func TestWhatWasReadEarlyComesFirst(t *testing.T) {
	withAndWithoutTLS(t, "early ", func(t *testing.T, c *Conn, peer net.Conn) {
		send(t, peer, []byte("late"))
		expectText(t, c, "ear")
		expectText(t, c, "ly late")
		if !c.Heard() || c.Heard() {
			t.Error("the peer must be heard once")
		}
	})
}

func TestReadingWaitsWhileTheBacklogIsOverTheLimit(t *testing.T) {
	withAndWithoutTLS(t, "", func(t *testing.T, c *Conn, peer net.Conn) {
		c.Limit = piece
		send(t, peer, []byte("ping"))
		send(t, c, make([]byte, flood))
		var backlogAtRead int
		ended := inBackground(func() {
			_, _ = c.Read(make([]byte, 4))
			backlogAtRead = c.Backlog()
		})
		time.Sleep(20 * time.Millisecond) // for a Read that wrongly does not wait to show it
		receive(t, peer, flood)
		eventually(t, "the read ends", ended)
		if backlogAtRead >= c.Limit {
			t.Errorf("it read with a backlog of %d", backlogAtRead)
		}
	})
}

func TestCloseReleasesWaitersAndRefusesWrites(t *testing.T) {
	withAndWithoutTLS(t, "", func(t *testing.T, c *Conn, _ net.Conn) {
		send(t, c, make([]byte, flood))
		var stillOpen bool
		ended := inBackground(func() { stillOpen = c.WaitBelow(1) })
		_ = c.Close() // TLS reports that it could not say goodbye
		eventually(t, "the wait ends", ended)
		_, err := c.Write([]byte("more"))
		if stillOpen || !errors.Is(err, net.ErrClosed) {
			t.Errorf("WaitBelow gave %v, and Write %v", stillOpen, err)
		}
	})
}

func TestAPeerThatLeavesWithABacklogClosesTheConnection(t *testing.T) {
	withAndWithoutTLS(t, "", func(t *testing.T, c *Conn, peer net.Conn) {
		send(t, c, make([]byte, flood))
		must(t, peer.Close())
		eventually(t, "writes fail", func() bool {
			_, err := c.Write([]byte("more"))
			return errors.Is(err, net.ErrClosed)
		})
	})
}
