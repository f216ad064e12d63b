package load

import (
	"errors"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// poller reads many sockets through epoll. With a goroutine for each, the
// generator would need more CPU than the server that it measures.
type poller struct {
	epoll   int
	avatars map[int32]*avatar
	events  [1024]unix.EpollEvent
	buf     [64 << 10]byte
}

func newPoller() (*poller, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	return &poller{epoll: epoll, avatars: map[int32]*avatar{}}, err
}

// add takes a's socket away from Go's own poller.
func (p *poller) add(a *avatar) error {
	defer a.conn.Close()
	raw, err := a.conn.(*net.TCPConn).SyscallConn()
	if err != nil {
		return err
	}
	if failed := raw.Control(func(fd uintptr) { a.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); failed != nil || err != nil {
		return errors.Join(failed, err)
	}
	p.avatars[int32(a.fd)] = a
	return unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, a.fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(a.fd)})
}

func (p *poller) remove(a *avatar) {
	delete(p.avatars, int32(a.fd))
	_ = unix.Close(a.fd)
}

// write reports whether the frame went. A socket that is full has a server
// that is seconds behind.
func (p *poller) write(a *avatar, frame []byte) bool {
	n, _ := unix.Write(a.fd, frame)
	return n == len(frame)
}

func (p *poller) poll(nap time.Duration, receive func(*avatar, []byte)) {
	ready, _ := unix.EpollWait(p.epoll, p.events[:], 0)
	for _, event := range p.events[:max(0, ready)] {
		if a := p.avatars[event.Fd]; a != nil {
			if n, err := unix.Read(a.fd, p.buf[:]); !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR) {
				receive(a, p.buf[:max(0, n)])
			}
		}
	}
	if ready < len(p.events)/16 {
		time.Sleep(nap)
	}
}

func (p *poller) close() { _ = unix.Close(p.epoll) }
