//go:build !linux

package nonblock

// parking needs Linux's low-water mark, which delays the wake-up and not the read.
type parking struct{}

// Park returns at once here.
func (*Conn) Park(int) {}

// Poll finds nothing here.
func (*Conn) Poll([]byte, Poller) {}

// Recall has nothing to do here.
func (*Conn) Recall() {}
