package formats

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster"
)

// Errors of Inspect and Convert wrap one of these, or are the context's own.
// Any other error means that the data is not what it claims to be.
var (
	// ErrUnsupported marks a pair, option, extension or character that cannot be produced.
	ErrUnsupported = job.ErrUnsupported
	// ErrTooLarge marks a cap exceeded.
	ErrTooLarge = job.ErrTooLarge
	// ErrOtherData marks data that is not of its format at all. The error is a whole sentence.
	ErrOtherData = job.ErrOtherData

	errCrashed = errors.New("the data made its decoder fail")
)

// Limits caps one job, before it allocates. A field left at zero takes its default.
type Limits = job.Limits

// Info describes a file.
type Info struct {
	Triangles     int
	Min, Max      [3]float64 // around the triangles, in the file's own axes and units
	UpAxis        string     // the format's convention
	Unit          float64    // metres per unit: the format's convention, unless the file states one
	Width, Height int        // as shown, after EXIF orientation
	Zipped        bool       // a zip around the model; not set for a 3MF, which always is one
}

// Result is a converted file.
type Result struct {
	Data    []byte   // may be the source's own bytes, where nothing had to change
	Info    Info     // what Inspect says of Data
	Dropped []string // what the source had and Data lacks, in short phrases
}

// Inspect parses all of data as f and describes it.
func Inspect(ctx context.Context, data []byte, f *Format, lim Limits) (info Info, err error) {
	j := job.New(ctx, lim, nil)
	err = guarded(j, data, f, func() (err error) {
		switch f.Kind {
		case Model:
			info, err = inspectModel(j, data, f)
		case Image:
			info.Width, info.Height, err = raster.Inspect(j, data, f.image)
		case Text:
			err = f.charset.Check(j, data)
		}
		return err
	})
	if err != nil {
		return Info{}, err
	}
	return info, nil
}

// Convert turns data from one format into another of its kind. Progress, which
// may be nil, is called on the caller's goroutine with rising fractions: at most
// about a hundred times, and with 1 only on success.
func Convert(ctx context.Context, data []byte, from, to *Format, o Options, lim Limits, progress func(fraction float64)) (r Result, err error) {
	if !from.Readable() {
		return Result{}, from.refusal()
	}
	if from.Kind != to.Kind || !to.writable() {
		return Result{}, job.Unsupported("%s cannot become %s, only %s", from, to, names(from.Targets()))
	}
	if err := o.Check(to); err != nil {
		return Result{}, err
	}
	j := job.New(ctx, lim, progress)
	err = guarded(j, data, from, func() (err error) {
		switch from.Kind {
		case Model:
			r, err = convertModel(j, data, from, to, o.lowered())
		case Image:
			options := raster.Options{Width: o.Width, Height: o.Height, Quality: o.Quality, Background: o.background()}
			r.Data, r.Info.Width, r.Info.Height, err = raster.Convert(j, data, from.image, to.image, options)
		case Text:
			j.Stage(1)
			r.Data, err = charset.Convert(j, data, from.charset, to.charset)
		}
		return err
	})
	if err != nil {
		return Result{}, err
	}
	if progress != nil {
		progress(1)
	}
	r.Dropped = j.Dropped()
	return r, nil
}

// guarded runs work on data that claims to be f, and gives a failure its truest
// cause. A fault in a decoder costs one job, not the server.
func guarded(j *job.Job, data []byte, f *Format, work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errCrashed, cause)
		}
	}()
	if err := j.Err(); err != nil {
		return err
	}
	if !f.Readable() {
		return f.refusal()
	}
	if len(data) == 0 && f.Kind != Text {
		return job.OtherData("the data is empty")
	}
	err = work()
	if stopped := j.Err(); stopped != nil {
		return stopped
	}
	if err == nil || errors.Is(err, ErrTooLarge) || errors.Is(err, ErrUnsupported) {
		return err
	}
	actual := detectStructured(data)
	if actual == nil || actual == f {
		return err
	}
	if !actual.Readable() {
		return job.OtherData("the data looks like %s, not %s. %v", actual, f, actual.refusal())
	}
	return job.OtherData("the data looks like %s, not %s (%v)", actual, f, err)
}

func names(formats []*Format) string {
	list := make([]string, len(formats))
	for i, f := range formats {
		list[i] = f.Name
	}
	return strings.Join(list, ", ")
}
