package actions

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

const (
	// A picture is this wide unless its entry says otherwise, and always this thick. In metres.
	pictureWidth = 1.0
	pictureDepth = 0.02
)

// itemReader turns the Items of a world file into those of an edition, and reads their files.
type itemReader struct {
	*Plan
	readFile func(string) ([]byte, error)
	mistakes *worldfile.Mistakes
	into     *edition

	boxes    map[string]spatial.Box // of the Locations
	products map[fileUse]*product   // many Items share one file
	numbers  map[fileEntry]int
}

type fileUse struct{ file, qualifier, shape, up string }

func (r *itemReader) read(spec worldfile.Item) {
	record := itemRecord{Body: records.BodyOf(spec.Body), Ghost: spec.Solid != nil && !*spec.Solid}
	if spec.File != "" && !r.fillFromFile(&record, spec) {
		return
	}
	entry := itemEntry{
		assetRecord: assetRecordOf(spec.Asset), ID: spec.ID, Line: spec.Line, At: spec.In, Pose: records.PoseOf(spec.Pose),
		Body: record.Body, Ghost: record.Ghost || len(record.Body) == 0, Colour: spec.Colour, Imperceptible: !spec.Perceptible,
	}
	if spec.Resize != nil {
		entry.Resize = new(mpai.Triple(*spec.Resize))
		if err := mpai.CheckBody(records.AppendBody(nil, entry.Body).Scaled(*spec.Resize), len(entry.Body)); err != nil {
			r.mistakes.Add(spec.Line, "the resized body of %s %v", spec.ID, err)
		}
	}
	if spec.Room != nil {
		entry.Room = &roomEntry{records.BoxOf(spec.Room.Box), spec.Room.Public.Names()}
	}
	if record.Content != nil {
		entry.file = &fileEntry{*record.Content, record.Triangles}
		if r.numbers[*entry.file] == 0 {
			r.into.Files = append(r.into.Files, *entry.file)
			set(&r.numbers, *entry.file, len(r.into.Files))
		}
		entry.File = r.numbers[*entry.file]
		entry.file = &r.into.Files[entry.File-1]
	}
	r.into.Items = append(r.into.Items, entry)
}

func assetRecordOf(spec worldfile.Asset) assetRecord {
	return assetRecord{Name: spec.Name, Real: spec.Real, Owner: spec.Owner, Public: spec.Public.Names(), Price: spec.Price}
}

// fillFromFile gives a record its Data, and the body that follows from it. It reports false for a mistake.
func (r *itemReader) fillFromFile(record *itemRecord, spec worldfile.Item) bool {
	use := fileUse{spec.File, spec.Qualifier, spec.Shape, spec.Up}
	file := r.products[use]
	if file == nil {
		var err error
		if file, err = r.parse(spec); err != nil {
			r.mistakes.Add(spec.Line, "the file of %s, %s: %v", spec.ID, spec.File, err)
			return false
		}
		set(&r.products, use, file)
	}
	if err := record.fill(file, spec.Body, spec.Scale, spec.Up); err != nil {
		r.mistakes.Add(spec.Line, "the body of %s %v; give it a scale", spec.ID, err)
		return false
	}
	isPicture := file.info.Width > 0
	if file.content.Format == "TIFF" && spec.In != "" {
		r.warn(spec.Line, "most browsers cannot show %s, since it is a TIFF; use a JPEG, a PNG or a WebP", spec.ID)
	}
	switch {
	case spec.Width != 0 && !isPicture:
		r.mistakes.Add(spec.Line, "%s is no picture, so it cannot have a `width`; a model has a `scale`", spec.ID)
		return false
	case isPicture && spec.Body == nil:
		r.hang(record, spec, file.info)
	case spec.Body == nil && spec.Shape == "" && !record.Ghost && record.Body != nil:
		r.warnOfBlock(spec, record.Body[0].Spatial().Size())
	}
	return true
}

// hang gives a picture a thin body of its own proportions. Its origin is the middle of its
// lower edge, at the back, so that a position on a wall hangs it there.
func (r *itemReader) hang(record *itemRecord, spec worldfile.Item, image formats.Info) {
	width := cmp.Or(spec.Width, pictureWidth)
	height := width * float64(image.Height) / float64(image.Width)
	body := spatial.Body{{Min: spatial.Vec{Y: -width / 2}, Max: spatial.Vec{X: pictureDepth, Y: width / 2, Z: height}}}
	if err := mpai.CheckBody(body, 1); err != nil {
		r.mistakes.Add(spec.Line, "the body of %s %v; give it a smaller width", spec.ID, err)
		return
	}
	// A file from before pictures had a size must go on being sound.
	if spec.Width == 0 && spec.In != "" && !body.Inside(spec.Pose, r.boxes[spec.In], spatial.Pose{}) {
		r.warn(spec.Line, "%s is too small to see, since at %s wide it would stick out of %s; give it a `width`", spec.ID, metres(width), spec.In)
		return
	}
	// Nobody walks into what hangs on a wall, and so it may be sunk in one. One with no
	// width is never solid, or two that were specks in an earlier release could now overlap.
	record.Body, record.Ghost = records.BodyOf(body), spec.Solid == nil || !*spec.Solid || spec.Width == 0
}

// hungWidth returns the width of a body that hang has made, or 0 for any other.
func hungWidth(body []records.Box) float64 {
	if len(body) != 1 {
		return 0
	}
	box := body[0].Spatial()
	if box.Min != (spatial.Vec{Y: -box.Max.Y}) || box.Max.X != pictureDepth {
		return 0
	}
	return 2 * box.Max.Y
}

// warnOfBlock warns of a model that someone might mean to walk into, and cannot.
func (r *itemReader) warnOfBlock(spec worldfile.Item, size spatial.Vec) {
	const roomWidth, roomHeight = 2.5, 2.0
	if min(size.X, size.Y) >= roomWidth && size.Z >= roomHeight {
		r.warn(spec.Line, "%s is a solid block of %.3g × %.3g × %.3g m, which nobody can enter; give it `body: mesh` to walk in it, or `body: bounds` if a block is meant",
			spec.ID, size.X, size.Y, size.Z)
	}
}

func (r *itemReader) warn(line int, format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf("%s: line %d: %s", r.name, line, fmt.Sprintf(format, args...)))
}

func (r *itemReader) parse(it worldfile.Item) (*product, error) {
	data, err := r.readFile(it.File)
	if err != nil {
		return nil, err
	}
	if size := limits.Bytes(len(data)); size > r.limits.UploadSize {
		return nil, fmt.Errorf("it is %v; the limit is %v (upload-size)", size, r.limits.UploadSize)
	}
	byFile, _ := FormatOfFile(it.File, data)
	format, known := formats.Lookup(cmp.Or(it.Qualifier, byFile.Name))
	if !known && it.Qualifier != opaque {
		return nil, fmt.Errorf("its format is not one that this server reads; set qualifier to one, or to %s", opaque)
	}
	if it.Shape != "" && (!known || format.Kind != formats.Model) {
		return nil, fmt.Errorf("it is no model, so it cannot have `body: %s`", it.Shape)
	}
	job := &Job{from: format, limits: r.limits}
	var key meshKey
	if it.Shape == meshShape {
		key = meshKey{HashData(data), format.Name, cmp.Or(it.Up, format.UpAxis)}
		job.meshUp, job.indexed = key.upAxis, r.meshes[key] != nil
	}
	product, _ := job.work(context.Background(), data, nil)
	if product.refusal != nil {
		return nil, errors.New(product.refusal.Reason)
	}
	if product.mesh != nil {
		set(&r.meshes, key, product.mesh)
	}
	if product.content.Inline {
		set(&r.into.Inline, product.content.Hash, product.inline)
	} else {
		r.blobs[product.content.Hash] = data
	}
	return product, nil
}
