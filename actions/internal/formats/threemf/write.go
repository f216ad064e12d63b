package threemf

import (
	"cmp"
	"fmt"
	"html"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

const (
	modelPath   = "3D/3dmodel.model"
	declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"
)

type writer struct {
	job         *job.Job
	out         *job.Output
	lastID      int
	done, total int
	baseID      int
	baseIndex   map[*mesh.Material]int
	textureID   map[*mesh.Texture]int
	images      []job.File
}

// Write makes an object of each part. A model whose source states no unit is
// declared to be in millimetres, as slicers take an STL to be.
func Write(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	const usualVertexSize, usualTriangleSize = 56, 48
	vertices, triangles := scene.Count()
	w := &writer{job: j, out: j.NewOutput(vertices*usualVertexSize + triangles*usualTriangleSize), total: triangles, textureID: map[*mesh.Texture]int{}}
	j.DropIf(scene.Features().Normals, "vertex normals")
	unit := "millimeter"
	for name, metres := range units {
		if metres == scene.Unit {
			unit = name
		}
	}
	w.printf(declaration+`<model unit="%s" xml:lang="en-US" xmlns="%s" xmlns:m="%s">`+"\n<resources>\n", unit, coreSpace, materialSpace)
	w.baseMaterials(scene)
	var objects []int
	for _, part := range scene.Parts() {
		if err := w.object(part); err != nil {
			return nil, err
		}
		objects = append(objects, w.lastID)
	}
	w.out.Text("</resources>\n<build>\n")
	for _, id := range objects {
		w.printf(`<item objectid="%d"/>`+"\n", id)
	}
	model, err := w.out.Text("</build>\n</model>\n").Finish()
	if err != nil {
		return nil, err
	}
	return j.Zip(w.files(model))
}

func (w *writer) printf(format string, args ...any) { w.out.Text(fmt.Sprintf(format, args...)) }

func (w *writer) newID() int {
	w.lastID++
	return w.lastID
}

func (w *writer) files(model []byte) []job.File {
	const types = declaration + `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="png" ContentType="image/png"/>
<Default Extension="jpg" ContentType="image/jpeg"/>
</Types>
`
	root := job.File{Name: modelPath, Data: model}
	files := []job.File{{Name: "[Content_Types].xml", Data: []byte(types)}, relationships("_rels/.rels", modelRelation, root), root}
	if len(w.images) > 0 {
		files = append(files, relationships("3D/_rels/3dmodel.model.rels", textureRelation, w.images...))
	}
	return append(files, w.images...)
}

func relationships(name, kind string, targets ...job.File) job.File {
	text := []byte(declaration + `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` + "\n")
	for i, target := range targets {
		text = fmt.Appendf(text, `<Relationship Id="rel%d" Target="/%s" Type="%s"/>`+"\n", i, target.Name, kind)
	}
	return job.File{Name: name, Data: append(text, "</Relationships>\n"...)}
}

func (w *writer) baseMaterials(scene *mesh.Scene) {
	w.baseIndex = map[*mesh.Material]int{}
	if f := scene.Features(); !f.Materials && !f.Colours {
		return
	}
	for _, m := range scene.Meshes {
		if _, listed := w.baseIndex[m.Material]; listed || textured(m) || len(m.Colours) > 0 {
			continue
		}
		if w.baseID == 0 {
			w.baseID = w.newID()
			w.printf(`<basematerials id="%d">`+"\n", w.baseID)
		}
		// Once one triangle has a property its whole object needs one, so no material is a white one.
		name := cmp.Or(m.Material, &mesh.Material{}).Name
		w.printf(`<base name="%s" displaycolor="#%X"/>`+"\n", html.EscapeString(cmp.Or(name, "material")), m.Shade(0))
		w.baseIndex[m.Material] = len(w.baseIndex)
	}
	if w.baseID != 0 {
		w.out.Text("</basematerials>\n")
	}
}

func textured(m *mesh.Mesh) bool {
	return m.Material != nil && m.Material.Texture != nil && len(m.UVs) > 0
}

// properties says what a mesh's triangles refer to: one entry of a group, or an
// entry for each vertex. A zero id is nothing.
type properties struct {
	id, index int
	perVertex bool
}

// properties writes the group that a mesh needs, if it needs one of its own.
func (w *writer) properties(m *mesh.Mesh) properties {
	if material := m.Material; material != nil {
		w.job.DropIf(material.NormalMap != nil || material.EmissiveMap != nil, "normal and emissive textures")
		w.job.DropIf(material.Metallic > 0 || material.Roughness < 1 || material.Emissive != [3]float64{} || material.Specular != [3]float64{},
			"the shine and glow of materials")
		w.job.DropIf(material.Texture != nil && !textured(m), "textures that have no coordinates")
	}
	if textured(m) {
		w.job.DropIf(len(m.Colours) > 0 || m.Shade(0) != mesh.White, "colours under textures")
		return properties{id: w.textureGroup(m), perVertex: true}
	}
	w.job.DropIf(len(m.UVs) > 0, "texture coordinates that have no texture")
	if len(m.Colours) == 0 {
		return properties{id: w.baseID, index: w.baseIndex[m.Material]}
	}
	w.printf(`<m:colorgroup id="%d">`+"\n", w.newID())
	for i := 0; i < len(m.Colours) && w.out.Next(w.done, w.total); i++ {
		w.printf(`<m:color color="#%X"/>`+"\n", m.Shade(i))
	}
	w.out.Text("</m:colorgroup>\n")
	return properties{id: w.lastID, perVertex: true}
}

func (w *writer) textureGroup(m *mesh.Mesh) int {
	t := m.Material.Texture
	if w.textureID[t] == 0 {
		w.textureID[t] = w.newID()
		file := job.File{Name: fmt.Sprintf("3D/Textures/texture%d%s", len(w.images)+1, t.Extension), Data: t.Data}
		w.images = append(w.images, file)
		w.printf(`<m:texture2d id="%d" path="/%s" contenttype="%s"/>`+"\n", w.lastID, file.Name, t.MediaType)
	}
	w.printf(`<m:texture2dgroup id="%d" texid="%d">`+"\n", w.newID(), w.textureID[t])
	for i := 0; i < len(m.UVs) && w.out.Next(w.done, w.total); i++ {
		w.out.Text(`<m:tex2coord u="`).Float(m.UVs[i][0]).Text(`" v="`).Float(m.UVs[i][1]).Text("\"/>\n")
	}
	w.out.Text("</m:texture2dgroup>\n")
	return w.lastID
}

func (w *writer) object(part []*mesh.Mesh) error {
	shape, err := weld(w.job, part)
	if err != nil {
		return err
	}
	all := make([]properties, len(part))
	for i, m := range part {
		all[i] = w.properties(m)
	}
	w.printf(`<object id="%d" type="model"`, w.newID())
	if part[0].Name != "" {
		w.printf(` name="%s"`, html.EscapeString(part[0].Name))
	}
	if all[0].id != 0 {
		w.printf(` pid="%d" pindex="%d"`, all[0].id, all[0].index)
	}
	w.out.Text(">\n<mesh>\n<vertices>\n")
	for i := 0; i < len(shape.Positions) && w.out.Next(w.done, w.total); i++ {
		p := shape.Positions[i]
		w.out.Text(`<vertex x="`).Float(p[0]).Text(`" y="`).Float(p[1]).Text(`" z="`).Float(p[2]).Text("\"/>\n")
	}
	w.out.Text("</vertices>\n<triangles>\n")
	welded := shape.Triangles
	for i, m := range part {
		for k := 0; k < len(m.Triangles) && w.out.Next(w.done, w.total); k++ {
			w.triangle(welded[k], m.Triangles[k], all[i], all[0])
		}
		welded = welded[len(m.Triangles):]
	}
	w.out.Text("</triangles>\n</mesh>\n</object>\n")
	return nil
}

func (w *writer) triangle(welded, source mesh.Triangle, p, inherited properties) {
	w.done++
	w.out.Text(`<triangle v1="`).Int(int(welded[0])).Text(`" v2="`).Int(int(welded[1])).Text(`" v3="`).Int(int(welded[2]))
	if p.perVertex {
		w.out.Text(`" pid="`).Int(p.id).Text(`" p1="`).Int(int(source[0])).Text(`" p2="`).Int(int(source[1])).Text(`" p3="`).Int(int(source[2]))
	} else if p != inherited {
		w.out.Text(`" pid="`).Int(p.id).Text(`" p1="`).Int(p.index)
	}
	w.out.Text("\"/>\n")
}

// weld joins a part's meshes by position alone, since 3MF takes a solid to be
// closed only where its triangles share vertices.
func weld(j *job.Job, part []*mesh.Mesh) (*mesh.Mesh, error) {
	_, count := (&mesh.Scene{Meshes: part}).Count()
	b, err := mesh.NewBuilder(j, count)
	if err != nil {
		return nil, err
	}
	for _, m := range part {
		for _, t := range m.Triangles {
			corners := [3]mesh.Vertex{{Position: m.Positions[t[0]]}, {Position: m.Positions[t[1]]}, {Position: m.Positions[t[2]]}}
			if err := cmp.Or(b.Add(&corners), j.Tick()); err != nil {
				return nil, err
			}
		}
	}
	// A triangle may not name a vertex twice, so one with no area gets copies.
	shape := b.Finish()
	for i := range shape.Triangles {
		t := &shape.Triangles[i]
		for k := 1; k < 3; k++ {
			if t[k] == t[0] || t[k] == t[k-1] {
				if err := job.Append(j, &shape.Positions, shape.Positions[t[k]]); err != nil {
					return nil, err
				}
				t[k] = uint32(len(shape.Positions) - 1)
			}
		}
	}
	return shape, nil
}
