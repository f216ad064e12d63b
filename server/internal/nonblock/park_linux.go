package nonblock

import (
	"slices"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// parking lets the reader of a connection sleep while another goroutine polls it.
//
// Waking a goroutine for each small frame costs more than handling the frame.
// While the reader is parked, the socket's low-water mark keeps the kernel from
// waking anyone for a few bytes, and whoever polls takes them in passing.
type parking struct{ parked bool } // under Conn.reading

// Park is for the reader, between frames. It returns when wakeAt bytes are
// waiting, a Poll hands the connection back, or the connection ends. Under TLS
// it returns at once, since a Poll could not read what has come.
func (c *Conn) Park(wakeAt int) {
	k, raw := &c.parking, c.direct.raw
	setMark := func(bytes int) {
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVLOWAT, bytes) })
	}
	c.reading.Lock()
	if raw == nil || c.tap != nil || c.closed || len(c.unread) > 0 {
		c.reading.Unlock()
		return
	}
	setMark(wakeAt)
	k.parked = true
	c.reading.Unlock()

	// What arrived just before this wait wakes nobody, but the next Poll finds it.
	woken := false
	_ = raw.Read(func(uintptr) bool { woken = !woken; return !woken })

	c.reading.Lock()
	defer c.reading.Unlock()
	k.parked = false
	setMark(1)
	_ = c.SetReadDeadline(time.Time{})
}

// Poll gives p whatever has arrived, using buf, if the reader is parked.
func (c *Conn) Poll(buf []byte, p Poller) {
	k := &c.parking
	c.reading.Lock()
	defer c.reading.Unlock()
	if !k.parked || c.closed {
		return
	}
	got := transferNow(unix.SYS_RECVFROM, c.direct.fd, buf)
	data := buf[:max(0, got)]
	c.hear(len(data))
	// Nothing read, and no "try again", is the end of the stream.
	if rest, more := p.Polled(data); len(rest) > 0 || !more || got == 0 {
		c.unread = slices.Clone(rest)
		c.wake()
	}
}

// Recall wakes a parked reader.
func (c *Conn) Recall() {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.parking.parked {
		c.wake()
	}
}

func (c *Conn) wake() {
	c.parking.parked = false
	_ = c.SetReadDeadline(time.Unix(1, 0))
}

func writeNow(fd uintptr, p []byte) int { return transferNow(unix.SYS_SENDTO, fd, p) }

// transferNow sends or receives without waiting. It returns -1 for "try again",
// and 0 for any other error. The call cannot block, so the scheduler is not told
// of it, and these two calls skip the file layer that read and write go through.
func transferNow(call, fd uintptr, p []byte) int {
	n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)), unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL, 0, 0)
	switch errno {
	case 0:
		return int(n)
	case syscall.EAGAIN, syscall.EINTR:
		return -1
	}
	return 0
}
