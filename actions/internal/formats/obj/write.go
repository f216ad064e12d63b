package obj

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

const (
	modelFile   = "model.obj"
	libraryFile = "model.mtl"
)

type writer struct {
	out          *job.Output
	has          mesh.Features
	done, total  int
	v, vt, vn    int // how many of each have been written
	materialName map[*mesh.Material]string
}

// Write gives plain OBJ text, or a zip of OBJ, MTL and textures if the model has materials.
func Write(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	const usualVertexSize, usualFaceSize = 36, 24
	vertices, triangles := scene.Count()
	w := &writer{out: j.NewOutput(vertices*usualVertexSize + triangles*usualFaceSize), has: scene.Features(), total: vertices + triangles}
	j.DropIf(w.has.Alpha, "the transparency of vertex colours")
	w.out.Text("# written by minstance\n")
	var sideFiles []job.File
	if w.has.Materials {
		w.out.Text("mtllib " + libraryFile + "\n")
		var err error
		if sideFiles, err = w.library(j, scene); err != nil {
			return nil, err
		}
	}
	for i, part := range scene.Parts() {
		w.out.Text("o " + cmp.Or(part[0].Name, fmt.Sprintf("object%d", i+1)) + "\n")
		for _, m := range part {
			w.mesh(m)
		}
	}
	text, err := w.out.Finish()
	if err != nil || !w.has.Materials {
		return text, err
	}
	return j.Zip(append([]job.File{{Name: modelFile, Data: text}}, sideFiles...))
}

func (w *writer) next() bool {
	w.done++
	return w.out.Next(w.done, w.total)
}

func (w *writer) mesh(m *mesh.Mesh) {
	for i := 0; i < len(m.Positions) && w.next(); i++ {
		w.out.Text("v ").Floats(m.Positions[i][:]...)
		if w.has.Colours { // on every vertex or on none, or readers lose count
			colour := mesh.White
			if len(m.Colours) > 0 {
				colour = m.Colours[i]
			}
			w.out.Text(" ").Floats(float32(colour[0])/255, float32(colour[1])/255, float32(colour[2])/255)
		}
		if len(m.UVs) > 0 {
			w.out.Text("\nvt ").Floats(m.UVs[i][:]...)
		}
		if len(m.Normals) > 0 {
			w.out.Text("\nvn ").Floats(m.Normals[i][:]...)
		}
		w.out.Text("\n")
	}
	if w.has.Materials {
		w.out.Text("usemtl " + w.materialName[m.Material] + "\n")
	}
	for i := 0; i < len(m.Triangles) && w.next(); i++ {
		w.out.Text("f")
		for _, v := range m.Triangles[i] {
			w.corner(m, int(v)+1)
		}
		w.out.Text("\n")
	}
	w.v, w.vt, w.vn = w.v+len(m.Positions), w.vt+len(m.UVs), w.vn+len(m.Normals)
}

func (w *writer) corner(m *mesh.Mesh, i int) {
	w.out.Text(" ").Int(w.v + i)
	if len(m.UVs) > 0 {
		w.out.Text("/").Int(w.vt + i)
	} else if len(m.Normals) > 0 {
		w.out.Text("/")
	}
	if len(m.Normals) > 0 {
		w.out.Text("/").Int(w.vn + i)
	}
}

// library names the materials and writes the MTL file, followed by its textures.
func (w *writer) library(j *job.Job, scene *mesh.Scene) ([]job.File, error) {
	l := &mtlWriter{out: j.NewOutput(0), files: []job.File{{Name: libraryFile}}, textures: map[*mesh.Texture]string{}}
	w.materialName = map[*mesh.Material]string{}
	taken := map[string]bool{}
	for _, m := range scene.Meshes {
		if w.materialName[m.Material] != "" {
			continue
		}
		// usemtl cannot be undone, so a mesh with no material gets a plain one.
		material := cmp.Or(m.Material, mesh.NewMaterial("default"))
		name := cmp.Or(strings.NewReplacer(" ", "_", "#", "_").Replace(material.Name), "material")
		for taken[name] {
			name = fmt.Sprintf("%s_%d", name, len(taken))
		}
		w.materialName[m.Material], taken[name] = name, true
		l.material(name, material)
	}
	var err error
	l.files[0].Data, err = l.out.Finish()
	return l.files, err
}

type mtlWriter struct {
	out      *job.Output
	files    []job.File
	textures map[*mesh.Texture]string
}

func (w *mtlWriter) material(name string, m *mesh.Material) {
	w.out.Text("newmtl " + name + "\n")
	w.numbers("Kd", m.Colour[:3]...)
	w.numbers("Ks", m.Specular[:]...)
	w.numbers("Ke", m.Emissive[:]...)
	w.numbers("Ns", glossiest*(1-m.Roughness)*(1-m.Roughness))
	w.numbers("Pr", m.Roughness)
	w.numbers("Pm", m.Metallic)
	w.numbers("d", m.Colour[3])
	w.texture("map_Kd", m.Texture)
	w.texture("map_Ke", m.EmissiveMap)
	w.texture("norm", m.NormalMap)
	w.out.Text("illum 2\n\n")
}

func (w *mtlWriter) numbers(keyword string, values ...float64) {
	w.out.Text(keyword)
	for _, v := range values {
		w.out.Text(" ").Float(float32(v))
	}
	w.out.Text("\n")
}

func (w *mtlWriter) texture(keyword string, t *mesh.Texture) {
	if t == nil {
		return
	}
	if w.textures[t] == "" {
		w.textures[t] = fmt.Sprintf("texture%d%s", len(w.files), t.Extension)
		w.files = append(w.files, job.File{Name: w.textures[t], Data: t.Data})
	}
	w.out.Text(keyword + " " + w.textures[t] + "\n")
}
