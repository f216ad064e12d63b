package actions

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/minstance/minstance/actions/internal/draft"
	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// DraftSource is a model that [DraftWorld] writes a world file for.
type DraftSource struct {
	// File is what the world file calls the model, with forward slashes.
	File string
	Data []byte
	// Scale and UpAxis are as in [Content]. Each is worked out if it is not given.
	Scale  float64
	UpAxis string
	// Command is how the user asked, for Notes to quote with --scale and --up added.
	Command string
}

// Draft is a world file in which a model can be walked. The model is its Item "model".
type Draft struct {
	Text []byte
	// Notes tell the user what was assumed and what was found.
	Notes []string
	// Ground is the places that a Persona can walk to from the spawn and turn round
	// on, nearest first. Their x and y are multiples of Pitch.
	Ground []spatial.Vec
	Pitch  float64
}

// DraftWorld surveys a model, which may take some seconds, and writes a world file for it.
func DraftWorld(ctx context.Context, s DraftSource) (*Draft, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	byFile, _ := FormatOfFile(s.File, s.Data)
	format, known := formats.Lookup(byFile.Name)
	if !known || format.Kind != formats.Model {
		return nil, errors.New("it is not a model; give a GLB, glTF, OBJ, STL, PLY or 3MF file, or a zip of one with its side files")
	}
	job := &Job{from: format, limits: limits.Default()}
	product, _ := job.work(ctx, s.Data, nil)
	if product.refusal != nil {
		return nil, errors.New(product.refusal.Reason)
	}
	// With z up, the triangles come in the file's own axes.
	triangles, err := formats.Triangles(ctx, s.Data, format, "z", formats.Limits{})
	if err != nil {
		return nil, err
	}
	world, err := draft.Write(ctx, draft.Model{
		File: s.File, Triangles: triangles, Command: s.Command,
		Scale: s.Scale, Up: s.UpAxis, UsualScale: product.info.Unit, UsualUp: product.info.UpAxis,
	})
	return (*Draft)(world), err
}

func (s *DraftSource) check() error {
	most := limits.Default().UploadSize
	switch {
	case !(s.Scale >= 0 && s.Scale <= spatial.MaxCoordinate):
		return errors.New("the scale must be above zero and at most a million")
	case s.UpAxis != "" && s.UpAxis != "y" && s.UpAxis != "z":
		return fmt.Errorf("the up axis is y or z, not %q", s.UpAxis)
	case !utf8.ValidString(s.File) || strings.Contains(s.File, `\`):
		return errors.New("a world file cannot name a path that has a backslash or is not UTF-8; rename it")
	case len(s.Data) == 0:
		return errors.New("the file is empty")
	case limits.Bytes(len(s.Data)) > most:
		return fmt.Errorf("it is %v; the limit is %v (upload-size)", limits.Bytes(len(s.Data)), most)
	}
	return nil
}
