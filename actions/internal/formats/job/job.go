// Package job holds what every reader and writer of one conversion shares:
// its caps, its deadline, its progress, its side files and what it dropped.
package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

var (
	// ErrUnsupported marks what is well formed but cannot be read or produced.
	ErrUnsupported = errors.New("not supported")
	// ErrTooLarge marks a cap exceeded.
	ErrTooLarge = errors.New("too large")
	// ErrOtherData marks data that is not of its format at all. The error is a whole sentence.
	ErrOtherData = errors.New("not of that format")
)

// markedError matches a sentinel without repeating it in the message.
type markedError struct {
	mark    error
	message string
}

func (e markedError) Error() string { return e.message }
func (e markedError) Unwrap() error { return e.mark }

// Unsupported formats an error that matches ErrUnsupported.
func Unsupported(format string, args ...any) error {
	return markedError{ErrUnsupported, fmt.Sprintf(format, args...)}
}

// TooLarge formats an error that matches ErrTooLarge.
func TooLarge(format string, args ...any) error {
	return markedError{ErrTooLarge, fmt.Sprintf(format, args...)}
}

// OtherData formats an error that matches ErrOtherData.
func OtherData(format string, args ...any) error {
	return markedError{ErrOtherData, fmt.Sprintf(format, args...)}
}

// Fatal reports whether err ends the job even if it came from an optional part.
func Fatal(err error) bool {
	return errors.Is(err, ErrTooLarge) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// Limits caps one job. A field left at zero takes its default.
type Limits struct {
	Triangles int   // after instancing; 20 million by default
	Pixels    int   // of a source, a result, or all frames together; 100 million by default
	Memory    int64 // bytes allocated for unzipped files, decoded buffers and output; 2 GiB by default
}

const (
	defaultTriangles = 20_000_000
	defaultPixels    = 100_000_000
	defaultMemory    = 2 << 30

	pollEvery    = 1024 // small steps between looks at the context
	progressStep = 0.01 // the least advance that is worth a callback
	maxDropped   = 50   // a file can name any number of missing side files
)

// Job is the state of one Inspect or Convert. It belongs to one goroutine.
type Job struct {
	ctx       context.Context
	limits    Limits
	memory    int64
	triangles int
	steps     uint
	ticks     uint
	dropped   []string

	progress           func(float64)
	from, to, reported float64
}

// New starts a job. The progress callback may be nil.
func New(ctx context.Context, limits Limits, progress func(float64)) *Job {
	if limits.Triangles <= 0 {
		limits.Triangles = defaultTriangles
	}
	if limits.Pixels <= 0 {
		limits.Pixels = defaultPixels
	}
	if limits.Memory <= 0 {
		limits.Memory = defaultMemory
	}
	return &Job{ctx: ctx, limits: limits, progress: progress}
}

// Reserve charges count things of size bytes each to the memory cap. Nothing
// is ever refunded, so the cap also bounds the work that a file can cause.
func (j *Job) Reserve(count, size int) error {
	if count < 0 || (size > 0 && int64(count) > (j.limits.Memory-j.memory)/int64(size)) {
		return TooLarge("it needs more than the %d bytes of memory allowed", j.limits.Memory)
	}
	j.memory += int64(count) * int64(size)
	return nil
}

// Make allocates a slice if the memory cap allows it and there is time left.
func Make[T any](j *Job, n int) ([]T, error) {
	var element T
	if err := j.Reserve(n, int(unsafe.Sizeof(element))); err != nil {
		return nil, err
	}
	if err := j.Err(); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}

// Grow makes room for n more elements, at least doubling a slice that is full.
func Grow[T any](j *Job, s *[]T, n int) error {
	if cap(*s)-len(*s) >= n {
		return nil
	}
	bigger, err := Make[T](j, max(len(*s)+n, 2*cap(*s)))
	if err != nil {
		return err
	}
	*s = bigger[:copy(bigger, *s)]
	return nil
}

// Append is append under the memory cap and the deadline.
func Append[T any](j *Job, s *[]T, value T) error {
	if err := Grow(j, s, 1); err != nil {
		return err
	}
	*s = append(*s, value)
	return j.Tick()
}

// FitTriangles checks that n more triangles would be within the cap.
func (j *Job) FitTriangles(n int) error {
	if n < 0 || n > j.limits.Triangles-j.triangles {
		return TooLarge("the model has more than the %d triangles allowed", j.limits.Triangles)
	}
	return nil
}

// AddTriangles charges n triangles to the cap.
func (j *Job) AddTriangles(n int) error {
	if err := j.FitTriangles(n); err != nil {
		return err
	}
	j.triangles += n
	return nil
}

// FitPixels checks an image's size against the cap.
func (j *Job) FitPixels(width, height int) error {
	if height > 0 && width > j.limits.Pixels/height {
		return TooLarge("%d by %d is more than the %d pixels allowed", width, height, j.limits.Pixels)
	}
	return nil
}

// Context ends when the job must.
func (j *Job) Context() context.Context { return j.ctx }

// Err returns the context's error.
func (j *Job) Err() error { return j.ctx.Err() }

// Tick is Err, made cheap enough for an inner loop.
func (j *Job) Tick() error {
	j.ticks++
	if j.ticks%pollEvery != 0 {
		return nil
	}
	return j.ctx.Err()
}

// Step is Report, made cheap enough for an inner loop.
func (j *Job) Step(done, total int) error {
	j.steps++
	if j.steps%pollEvery != 0 {
		return nil
	}
	return j.Report(done, total)
}

// Report notes how far the current stage is and returns the context's error.
func (j *Job) Report(done, total int) error {
	if j.progress != nil && total > 0 {
		fraction := j.from + (j.to-j.from)*min(1, float64(done)/float64(total))
		if fraction >= j.reported+progressStep && fraction < 1 {
			j.reported = fraction
			j.progress(fraction)
		}
	}
	return j.ctx.Err()
}

// Stage begins the part of the work that ends at the given fraction of the whole.
func (j *Job) Stage(end float64) { j.from, j.to = j.to, end }

// Drop records, once, something of the source that the result lacks.
func (j *Job) Drop(what string) {
	if len(j.dropped) < maxDropped && !slices.Contains(j.dropped, what) {
		j.dropped = append(j.dropped, what)
	}
}

// DropIf is Drop under a condition.
func (j *Job) DropIf(present bool, what string) {
	if present {
		j.Drop(what)
	}
}

// Dropped lists what was dropped, in the order it was met.
func (j *Job) Dropped() []string { return j.dropped }

// Quote quotes a file's own text for a message, cut to a readable length.
func Quote[T string | []byte](text T) string {
	const longest = 60
	if len(text) > longest {
		return fmt.Sprintf("%q...", text[:longest])
	}
	return fmt.Sprintf("%q", text)
}
