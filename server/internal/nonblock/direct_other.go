//go:build !unix

package nonblock

import "net"

// direct takes nothing here, so every write goes through the backlog.
type direct struct{}

func (*direct) init(net.Conn)    {}
func (*direct) exact() bool      { return false }
func (*direct) write([]byte) int { return 0 }
