//go:build !linux

package load

import (
	"slices"
	"sync"
	"time"
)

// poller reads each socket on a goroutine of its own.
type poller struct {
	chunks  chan chunk
	closed  chan struct{}
	readers sync.WaitGroup
}

type chunk struct {
	avatar *avatar
	data   []byte
}

func newPoller() (*poller, error) {
	return &poller{chunks: make(chan chunk, 4096), closed: make(chan struct{})}, nil
}

func (p *poller) add(a *avatar) error {
	p.readers.Go(func() {
		for buf, n := make([]byte, 4096), 1; n > 0; {
			n, _ = a.conn.Read(buf)
			select {
			case p.chunks <- chunk{a, slices.Clone(buf[:n])}:
			case <-p.closed:
				return
			}
		}
	})
	return nil
}

func (p *poller) remove(a *avatar) { _ = a.conn.Close() }

func (p *poller) write(a *avatar, frame []byte) bool {
	_, err := a.conn.Write(frame)
	return err == nil
}

func (p *poller) poll(nap time.Duration, receive func(*avatar, []byte)) {
	for range len(p.chunks) {
		c := <-p.chunks
		receive(c.avatar, c.data)
	}
	time.Sleep(nap)
}

func (p *poller) close() {
	close(p.closed)
	p.readers.Wait()
}
