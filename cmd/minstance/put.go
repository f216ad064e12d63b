package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/minstance/minstance/actions"
)

type putCommand struct {
	remote
	payer
	Format string  `help:"The file's format, if neither its name nor its content tells." placeholder:"NAME"`
	Scale  float64 `help:"The metres in one of a model's units, such as 0.001." placeholder:"METRES"`
	Up     string  `help:"A model's up axis, y or z. By default, its format's." placeholder:"AXIS"`
	Mesh   bool    `help:"Make a model as solid as it looks. By default its body is the box around it."`
	File   string  `arg:"" help:"A model, an image or a text; a model with side files as a zip."`
}

func (c *putCommand) Run(ctx context.Context) error {
	self, err := c.authenticated()
	if err != nil {
		return err
	}
	file, done, err := openUpload(c.File)
	if err != nil {
		return err
	}
	defer done()
	format, known, err := actions.FormatOfReader(c.File, file, file.Size())
	if err != nil {
		return err
	}
	if !known && c.Format == "" {
		return unreadFileError(c.File, format)
	}
	progress := &bar{label: "uploading"}
	hash, err := self.Upload(ctx, &metered{Reader: file, bar: progress, size: file.Size()})
	progress.erase()
	if err != nil {
		return err
	}
	content := actions.Content{Hash: hash, Qualifier: cmp.Or(c.Format, format.Name), Scale: c.Scale, UpAxis: c.Up}
	if c.Mesh {
		content.Shape = "mesh"
	}
	if c.File != "-" {
		content.Name = printable(strings.TrimSuffix(filepath.Base(c.File), filepath.Ext(c.File)))
	}
	response, err := c.perform(ctx, self, "checking", &actions.Identify{Content: content})
	if err == nil {
		fmt.Println(printable(response.Item))
	}
	return err
}

// unreadFileError explains a file that the server would not read. Its format
// has a name if it was recognised.
func unreadFileError(file string, format actions.Format) error {
	if format.Name == "" {
		return fmt.Errorf("the format of %s is not known; give --format, which may be application/octet-stream", file)
	}
	instead := "GLB (glTF 2.0)"
	if format.Kind == "image" {
		instead = "JPEG or PNG"
	}
	return fmt.Errorf("%s is %s, which is not supported; export it as %s, or store it unread with --format application/octet-stream",
		file, format.Name, instead)
}

// openUpload opens a file that can be measured, and read again if the upload has
// to be repeated. A pipe allows neither, so it is copied to a temporary file.
func openUpload(name string) (content *io.SectionReader, done func(), err error) {
	file := os.Stdin
	if name != "-" {
		file, err = os.Open(name)
	}
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		_ = file.Close()
		return nil, nil, fmt.Errorf("%s is a folder; send a model and its side files as a zip", name)
	}
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 { // those of /proc claim to be empty
		defer file.Close()
		return spool(name, file)
	}
	start, _ := file.Seek(0, io.SeekCurrent) // standard input may have been read from
	return io.NewSectionReader(file, start, info.Size()-start), func() { _ = file.Close() }, nil
}

func spool(name string, from io.Reader) (content *io.SectionReader, done func(), err error) {
	file, err := os.CreateTemp("", "minstance-put-")
	if err != nil {
		return nil, nil, err
	}
	// Where an open file can be deleted, nothing is left behind even by a kill.
	removed := os.Remove(file.Name()) == nil
	done = func() {
		_ = file.Close()
		if !removed {
			_ = os.Remove(file.Name())
		}
	}
	size, err := io.Copy(file, io.LimitReader(from, int64(maxFile)+1))
	if err == nil && size > int64(maxFile) {
		err = fmt.Errorf("%s is larger than %v", name, maxFile)
	}
	if err != nil {
		done()
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, size), done, nil
}
