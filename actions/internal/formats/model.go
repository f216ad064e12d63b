package formats

import (
	"cmp"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats/gltf"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

type modelWriter func(*job.Job, *mesh.Scene) ([]byte, error)

// modelCodec reads and writes one 3D format.
type modelCodec struct {
	sniff     func(data, text []byte) bool // text is the start of data, as UTF-8
	read      func(*job.Job, mesh.Source) (*mesh.Scene, error)
	write     modelWriter
	encodings map[string]modelWriter // where Options.Encoding has a choice
	container gltf.Container         // set for the formats that convert to each other without loss
	part      string                 // for a format that is itself a zip, the extension that marks it
}

// open finds the model in data, which is the file itself or a zip around it.
func open(j *job.Job, data []byte, f *Format) (src mesh.Source, zipped bool, err error) {
	if !job.IsZip(data) {
		return mesh.Source{Data: data}, false, nil
	}
	if src.Archive, err = j.OpenArchive(data); err != nil {
		return src, false, err
	}
	if f.model.part != "" && len(src.Archive.Find(f.model.part)) > 0 {
		src.Data = data
		return src, false, nil
	}
	found := src.Archive.Find(f.Extension)
	if len(found) == 0 {
		return src, false, fmt.Errorf("the zip holds no %s file", cmp.Or(f.model.part, f.Extension))
	}
	if len(found) > 1 {
		return src, false, fmt.Errorf("the zip holds more than one model: %s and %s", job.Quote(found[0]), job.Quote(found[1]))
	}
	src.Name = found[0]
	src.Data, err = src.Archive.Read("", src.Name)
	if err == nil && f.model.part != "" {
		src.Archive, err = j.OpenArchive(src.Data)
	}
	return src, true, err
}

func readModel(j *job.Job, data []byte, f *Format) (scene *mesh.Scene, zipped bool, err error) {
	src, zipped, err := open(j, data, f)
	if err != nil {
		return nil, false, err
	}
	scene, err = f.model.read(j, src)
	return scene, zipped, err
}

func inspectModel(j *job.Job, data []byte, f *Format) (Info, error) {
	scene, zipped, err := readModel(j, data, f)
	if err != nil {
		return Info{}, err
	}
	return describe(scene, f, zipped), nil
}

func describe(scene *mesh.Scene, f *Format, zipped bool) Info {
	info := Info{UpAxis: f.UpAxis, Unit: f.Unit, Zipped: zipped}
	if f.model.part != "" {
		info.Unit = cmp.Or(scene.Unit, f.Unit)
	}
	_, info.Triangles = scene.Count()
	info.Min, info.Max = scene.Bounds()
	return info
}

func convertModel(j *job.Job, data []byte, from, to *Format, o Options) (Result, error) {
	j.Stage(0.5)
	src, _, err := open(j, data, from)
	if err != nil {
		return Result{}, err
	}
	if from.model.container != 0 && to.model.container != 0 {
		out, scene, err := gltf.Repack(j, src, from.model.container, to.model.container, o.reframing(from, from.Unit))
		if err != nil {
			return Result{}, err
		}
		return Result{Data: out, Info: describe(scene, to, false)}, nil
	}
	scene, err := from.model.read(j, src)
	if err != nil {
		return Result{}, err
	}
	if len(scene.Meshes) == 0 {
		return Result{}, job.Unsupported("the model has no triangles to write as %s", to)
	}
	if err := o.reframe(j, scene, from); err != nil {
		return Result{}, err
	}
	write := to.model.write
	if o.Encoding != "" {
		write = to.model.encodings[o.Encoding]
	}
	j.Stage(1)
	out, err := write(j, scene)
	if err != nil {
		return Result{}, err
	}
	return Result{Data: out, Info: describe(scene, to, job.IsZip(out) && to.model.part == "")}, nil
}

// reframing is the transform that takes a model to the up axis and unit asked
// for. The front (+z when y is up, -y when z is) stays the front.
func (o Options) reframing(from *Format, unit float64) mesh.Matrix {
	s := 1.0
	if o.Unit != "" {
		s = cmp.Or(Metres[o.SourceUnit], unit) / Metres[o.Unit]
	}
	switch cmp.Or(o.SourceUpAxis, from.UpAxis) + o.UpAxis {
	case "yz":
		return mesh.Matrix{{s, 0, 0}, {0, 0, s}, {0, -s, 0}}
	case "zy":
		return mesh.Matrix{{s, 0, 0}, {0, 0, -s}, {0, s, 0}}
	}
	return mesh.Matrix{{s, 0, 0}, {0, s, 0}, {0, 0, s}}
}

func (o Options) reframe(j *job.Job, scene *mesh.Scene, from *Format) error {
	t := o.reframing(from, cmp.Or(scene.Unit, from.Unit))
	scene.Unit = cmp.Or(Metres[o.Unit], Metres[o.SourceUnit], scene.Unit)
	for i, m := range scene.Meshes {
		var err error
		if scene.Meshes[i], err = m.Transformed(j, t); err != nil {
			return err
		}
	}
	return nil
}
