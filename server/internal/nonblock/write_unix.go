//go:build unix && !linux

package nonblock

import "syscall"

func writeNow(fd uintptr, p []byte) int {
	n, _ := syscall.Write(int(fd), p)
	return n
}
