package nonblock

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// unsent returns how many bytes the kernel has taken and not yet put on the wire.
func (d *direct) unsent() int {
	var bytes int32
	if d.raw != nil { // a call that fails leaves zero
		_, _, _ = unix.RawSyscall(unix.SYS_IOCTL, d.fd, unix.SIOCOUTQNSD, uintptr(unsafe.Pointer(&bytes)))
	}
	return int(bytes)
}
