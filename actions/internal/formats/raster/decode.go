package raster

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster/bmpread"
	"github.com/minstance/minstance/actions/internal/formats/raster/tiffread"
)

// picture is a decoded file.
type picture struct {
	metadata
	first  image.Image // as stored, before orientation
	frames *gif.GIF    // of a GIF
}

// source feeds a decoder in small reads, each of which looks at the context.
type source struct {
	job  *job.Job
	data *bytes.Reader
}

func (s source) Read(p []byte) (int, error) {
	const most = 16 << 10
	if err := s.job.Report(int(s.data.Size())-s.data.Len(), int(s.data.Size())); err != nil {
		return 0, err
	}
	return s.data.Read(p[:min(len(p), most)])
}

// explain words a decoder's error, and tells a variant that it lacks from damage.
func (c *Codec) explain(err error) error {
	cause := strings.TrimPrefix(err.Error(), strings.ToLower(c.name)+": ")
	switch {
	case job.Fatal(err) || errors.Is(err, job.ErrUnsupported):
		return err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s is cut short", c.name)
	case errors.As(err, new(png.UnsupportedError)) || errors.As(err, new(jpeg.UnsupportedError)):
		return job.Unsupported("the %s has an %s", c.name, cause)
	}
	return fmt.Errorf("the %s is damaged (%s)", c.name, cause)
}

// measure reads the header alone, and puts its size to the cap.
func (c *Codec) measure(j *job.Job, data []byte) (image.Config, error) {
	config, err := c.config(source{j, bytes.NewReader(data)})
	if err != nil {
		return config, c.explain(err)
	}
	if config.Width <= 0 || config.Height <= 0 {
		return config, fmt.Errorf("the %s is %d by %d pixels", c.name, config.Width, config.Height)
	}
	return config, j.FitPixels(config.Width, config.Height)
}

// read decodes a file's first image, and notes what else the file holds.
func (c *Codec) read(j *job.Job, data []byte) (*picture, error) {
	if !c.sniff(data) {
		return nil, job.OtherData("the data does not start with the signature of %s", c.name)
	}
	if c.decodeCapped == nil {
		return c.readWithLibrary(j, data)
	}
	p, err := c.decodeCapped(j, data)
	if err != nil {
		return nil, c.explain(err)
	}
	return p, nil
}

func decodeBMP(j *job.Job, data []byte) (*picture, error) {
	m, lost, err := bmpread.Decode(j, data)
	return &picture{first: m, metadata: metadata{lost: lost}}, err
}

func decodeTIFF(j *job.Job, data []byte) (*picture, error) {
	page, err := tiffread.Decode(j, data)
	if err != nil {
		return nil, err
	}
	return &picture{first: page.Image, metadata: metadata{orientation: page.Orientation, lost: page.Lost}}, nil
}

// isDeep reports whether a colour model has 16 bits a channel.
func isDeep(model color.Model) bool {
	return model == color.RGBA64Model || model == color.NRGBA64Model || model == color.Gray16Model
}

// readWithLibrary charges the job for what a library's decoder will allocate, and then runs it.
func (c *Codec) readWithLibrary(j *job.Job, data []byte) (*picture, error) {
	config, err := c.measure(j, data)
	if err != nil {
		return nil, err
	}
	if c == GIF {
		return readGIF(j, data, config)
	}
	p := &picture{metadata: c.metadata(data)}
	working := c.working + p.extraWorking
	if isDeep(config.ColorModel) {
		working *= 2
	}
	if err := j.Reserve(config.Width*config.Height, working); err != nil {
		return nil, err
	}
	if c == WebP && p.animated {
		p.first, err = firstWebPFrame(j, data, image.Pt(config.Width, config.Height))
	} else {
		p.first, err = c.decode(source{j, bytes.NewReader(data)})
	}
	if err != nil {
		return nil, c.explain(err)
	}
	if size := p.first.Bounds().Size(); size != image.Pt(config.Width, config.Height) {
		return nil, fmt.Errorf("the %s claims %d by %d pixels, but holds %d by %d", c.name, config.Width, config.Height, size.X, size.Y)
	}
	return p, nil
}

// size is the picture's size as it is shown.
func (p *picture) size() image.Point {
	size := p.first.Bounds().Size()
	if p.orientation >= 5 && p.orientation <= 8 {
		return image.Pt(size.Y, size.X)
	}
	return size
}

// Inspect decodes all of an image and returns its size as it is shown.
func Inspect(j *job.Job, data []byte, c *Codec) (width, height int, err error) {
	p, err := c.read(j, data)
	if err != nil {
		return 0, 0, err
	}
	return p.size().X, p.size().Y, nil
}

// Portable returns a PNG or JPEG as it is, and any other image as a PNG.
func Portable(j *job.Job, data []byte) ([]byte, *Codec, error) {
	c := Identify(data)
	if c == nil {
		return nil, nil, job.OtherData("the data is no known kind of image")
	}
	if c == PNG || c == JPEG {
		_, err := c.measure(j, data)
		return data, c, err
	}
	data, _, _, err := Convert(j, data, c, PNG, Options{})
	return data, PNG, err
}
