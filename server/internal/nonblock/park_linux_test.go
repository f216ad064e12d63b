package nonblock

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"golang.org/x/sys/unix"
)

const wakeAt = 1024

// stepTaker takes the letter s, and leaves whatever begins with another.
type stepTaker struct {
	taken int
	tired bool
}

func (p *stepTaker) Polled(data []byte) (rest []byte, more bool) {
	rest = bytes.TrimLeft(data, "s")
	p.taken += len(data) - len(rest)
	return rest, !p.tired
}

func isParked(c *Conn) bool {
	c.reading.Lock()
	defer c.reading.Unlock()
	return c.parking.parked
}

// park parks a reader, and returns a function that reports whether it has woken.
func park(t *testing.T, c *Conn) (woken func() bool) {
	woken = inBackground(func() { c.Park(wakeAt) })
	eventually(t, "the reader parks", func() bool { return isParked(c) })
	return woken
}

func pollUntil(t *testing.T, c *Conn, p Poller, what string, holds func() bool) {
	t.Helper()
	buffer := make([]byte, 64)
	eventually(t, what, func() bool {
		c.Poll(buffer, p)
		return holds()
	})
}

func TestAPollTakesStepsAndHandsTheRestToTheReader(t *testing.T) {
	c, peer := plainPair(t, "")
	woken, poller := park(t, c), &stepTaker{}
	send(t, peer, []byte("sss"))
	pollUntil(t, c, poller, "the steps are taken", func() bool { return poller.taken == 3 })
	if woken() || !c.Heard() {
		t.Error("steps must count as a sign of life, and wake nobody")
	}

	send(t, peer, []byte("shello"))
	pollUntil(t, c, poller, "the reader wakes", woken)
	expectText(t, c, "hello")

	// The low-water mark and the deadline that served the parking must be gone.
	send(t, peer, []byte("!"))
	expectText(t, c, "!")
	mark, err := unix.GetsockoptInt(int(c.direct.fd), unix.SOL_SOCKET, unix.SO_RCVLOWAT)
	if mark != 1 || err != nil {
		t.Errorf("the low-water mark is %d: %v", mark, err)
	}
}

func TestAParkedReaderWakes(t *testing.T) {
	t.Run("when recalled", func(t *testing.T) {
		c, peer := plainPair(t, "")
		woken := park(t, c)
		c.Recall()
		eventually(t, "the reader wakes", woken)
		send(t, peer, []byte("s"))
		expectText(t, c, "s")
	})
	t.Run("when the poller wants no more", func(t *testing.T) {
		c, _ := plainPair(t, "")
		pollUntil(t, c, &stepTaker{tired: true}, "the reader wakes", park(t, c))
	})
	t.Run("when much has come", func(t *testing.T) {
		c, peer := plainPair(t, "")
		woken := park(t, c)
		// More than once, since what comes just before the reader's wait wakes nobody.
		eventually(t, "the reader wakes", func() bool {
			send(t, peer, bytes.Repeat([]byte("s"), wakeAt))
			return woken()
		})
		expectText(t, c, "sss")
	})
	t.Run("when the peer leaves", func(t *testing.T) {
		c, peer := plainPair(t, "")
		woken := park(t, c)
		must(t, peer.Close())
		pollUntil(t, c, &stepTaker{}, "the reader wakes", woken)
		if _, err := c.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("the read gave %v", err)
		}
	})
	t.Run("when the connection is closed", func(t *testing.T) {
		c, _ := plainPair(t, "")
		woken := park(t, c)
		must(t, c.Close())
		eventually(t, "the reader wakes", woken)
	})
}

func TestAPollLeavesAReaderThatIsNotParkedAlone(t *testing.T) {
	c, peer := plainPair(t, "")
	send(t, peer, []byte("ss"))
	expectText(t, c, "s") // so the other has come too
	poller := &stepTaker{}
	c.Poll(make([]byte, 64), poller)
	if poller.taken > 0 {
		t.Fatal("the poll took the reader's bytes")
	}
	expectText(t, c, "s")
}

func TestAReaderDoesNotParkWhereAPollWouldMissBytes(t *testing.T) {
	withUnread, _ := plainPair(t, "early")
	secure, _ := securePair(t, "")
	for name, c := range map[string]*Conn{"with bytes unread": withUnread, "under TLS": secure} {
		returned := inBackground(func() { c.Park(wakeAt) })
		eventually(t, "Park returns "+name, func() bool { return returned() || isParked(c) })
		if isParked(c) {
			t.Errorf("it parked %s", name)
		}
	}
}
