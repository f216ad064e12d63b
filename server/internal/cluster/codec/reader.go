package codec

import (
	"encoding/binary"
	"errors"
	"math"
)

// ErrMalformed means that the bytes are not what a Codec of this Shape wrote.
var ErrMalformed = errors.New("the message is cut short or malformed")

// Reader takes values off the front of a message. After the first fault it
// returns zeros, so that a caller checks Err once, at the end.
type Reader struct {
	rest string
	err  error
}

// NewReader returns a Reader of message.
func NewReader(message string) *Reader { return &Reader{rest: message} }

// Err returns the first fault.
func (r *Reader) Err() error { return r.err }

// More reports whether there is anything left to read.
func (r *Reader) More() bool { return r.rest != "" }

// Fail records a fault, if err is one, and ends the message.
func (r *Reader) Fail(err error) {
	if err != nil && r.err == nil {
		r.rest, r.err = "", err
	}
}

// Uint reads what binary.AppendUvarint wrote.
func (r *Reader) Uint() (n uint64) {
	for i := range min(len(r.rest), binary.MaxVarintLen64) {
		b := r.rest[i]
		n |= uint64(b&0x7f) << (7 * i)
		if b < 0x80 {
			r.rest = r.rest[i+1:]
			return n
		}
	}
	r.Fail(ErrMalformed)
	return 0
}

// Float reads what AppendFloat wrote.
func (r *Reader) Float() float64 {
	if raw := r.take(8); raw != "" {
		return math.Float64frombits(binary.LittleEndian.Uint64([]byte(raw)))
	}
	return 0
}

// Text reads what AppendText wrote. The result shares the message's memory.
func (r *Reader) Text() string { return r.take(r.Uint()) }

func (r *Reader) take(n uint64) (taken string) {
	if n > uint64(len(r.rest)) {
		r.Fail(ErrMalformed)
		return ""
	}
	taken, r.rest = r.rest[:n], r.rest[n:]
	return taken
}

// Count reads what AppendCount wrote. Each element takes a byte at least, which
// bounds what a malformed message can have allocated.
func (r *Reader) Count() (n int, present bool) {
	count := r.Uint()
	if count > uint64(len(r.rest))+1 {
		r.Fail(ErrMalformed)
		return 0, false
	}
	return max(0, int(count)-1), count > 0
}

// AppendFloat appends every bit of f.
func AppendFloat(buf []byte, f float64) []byte {
	return binary.LittleEndian.AppendUint64(buf, math.Float64bits(f))
}

// AppendText appends text and its length.
func AppendText[T string | []byte](buf []byte, text T) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(text))), text...)
}

// AppendCount appends the length of a list, or that the list is nil.
func AppendCount(buf []byte, n int, present bool) []byte {
	if !present {
		return append(buf, 0)
	}
	return binary.AppendUvarint(buf, uint64(n)+1)
}
