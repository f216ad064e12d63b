//go:build !linux

package nonblock

// unsent cannot ask the kernel here.
func (*direct) unsent() int { return 0 }
