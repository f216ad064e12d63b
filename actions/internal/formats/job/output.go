package job

import (
	"encoding/binary"
	"math"
	"strconv"
)

// Output is a file being written under the job's caps. Its first error sticks
// and silences later writes, so a writer need only check once a record.
type Output struct {
	job  *Job
	data []byte
	err  error
}

// NewOutput starts a file with room for size bytes; it grows if that is too few.
func (j *Job) NewOutput(size int) *Output {
	o := &Output{job: j}
	o.room(size)
	return o
}

func (o *Output) room(n int) bool {
	if o.err == nil && cap(o.data)-len(o.data) < n {
		o.err = Grow(o.job, &o.data, n)
	}
	return o.err == nil
}

// Next reports progress and whether it is still worth writing the next record.
func (o *Output) Next(done, total int) bool {
	if o.err == nil {
		o.err = o.job.Step(done, total)
	}
	return o.err == nil
}

// Write implements io.Writer.
func (o *Output) Write(p []byte) (int, error) {
	if o.err == nil {
		o.err = o.job.Err()
	}
	if !o.room(len(p)) {
		return 0, o.err
	}
	o.data = append(o.data, p...)
	return len(p), nil
}

// Text writes a string.
func (o *Output) Text(s string) *Output {
	if o.room(len(s)) {
		o.data = append(o.data, s...)
	}
	return o
}

// Int writes a whole number as text.
func (o *Output) Int(n int) *Output {
	if o.room(20) {
		o.data = strconv.AppendInt(o.data, int64(n), 10)
	}
	return o
}

// Float writes the shortest text that reads back as the same float32.
func (o *Output) Float(f float32) *Output {
	if o.room(16) {
		o.data = strconv.AppendFloat(o.data, float64(f), 'g', -1, 32)
	}
	return o
}

// Floats writes numbers as text, with spaces between them.
func (o *Output) Floats(values ...float32) *Output {
	for i, f := range values {
		if i > 0 {
			o.Text(" ")
		}
		o.Float(f)
	}
	return o
}

// Bytes writes raw bytes.
func (o *Output) Bytes(values ...byte) {
	if o.room(len(values)) {
		o.data = append(o.data, values...)
	}
}

// Uint16s writes little-endian integers.
func (o *Output) Uint16s(values ...uint16) {
	if o.room(2 * len(values)) {
		for _, v := range values {
			o.data = binary.LittleEndian.AppendUint16(o.data, v)
		}
	}
}

// Uint32s writes little-endian integers.
func (o *Output) Uint32s(values ...uint32) {
	if o.room(4 * len(values)) {
		for _, v := range values {
			o.data = binary.LittleEndian.AppendUint32(o.data, v)
		}
	}
}

// Float32s writes little-endian floats.
func (o *Output) Float32s(values ...float32) {
	if o.room(4 * len(values)) {
		for _, v := range values {
			o.data = binary.LittleEndian.AppendUint32(o.data, math.Float32bits(v))
		}
	}
}

// Len is the number of bytes written so far.
func (o *Output) Len() int { return len(o.data) }

// Finish returns the file, or the first error.
func (o *Output) Finish() ([]byte, error) {
	if o.err != nil {
		return nil, o.err
	}
	return o.data, nil
}
