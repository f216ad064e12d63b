package threemf

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// part is one model file of a package.
type part struct {
	*reader
	name    string
	unit    float64
	space   string // of the root element; early exporters used a draft of the core one
	objects map[int]*object
	groups  map[int]*group
	images  map[int]string // the paths of texture2d resources
	build   []reference

	object *object // being read
	group  *group
}

// object is a mesh, or an assembly of other objects.
type object struct {
	name       string
	pid, index int // its default property, or -1
	positions  []mesh.Vec
	plain      []mesh.Triangle // those with no property
	builders   map[*mesh.Material]*mesh.Builder
	materials  []*mesh.Material // the keys of builders, in order
	components []reference

	meshes []*mesh.Mesh
	size   *size // once measured
	onPath bool  // while being measured
}

// reference places an object, which may be in another part.
type reference struct {
	path      string
	id        int
	transform mesh.Matrix
	object    *object // once resolved
}

// group is a list of properties that triangles index: of materials, colours or
// texture coordinates. A kind that is not read has none.
type group struct {
	materials []*mesh.Material
	colours   []mesh.Colour
	uvs       []mesh.UV
	textured  *mesh.Material
	ignored   bool
}

func (p *part) visit(t *tag, depth int) error {
	if depth == 1 {
		return p.model(t)
	}
	if depth == 3 {
		p.object, p.group = nil, nil
	}
	if t.Name.Space == materialSpace {
		return p.property(t)
	}
	if t.Name.Space != p.space {
		p.job.DropIf(t.Name.Local == "beamlattice", "beam lattices")
		return nil
	}
	switch name := t.Name.Local; {
	case name == "vertex" && p.object != nil:
		return job.Append(p.job, &p.object.positions, mesh.Vec{t.number("x"), t.number("y"), t.number("z")})
	case name == "triangle" && p.object != nil:
		return p.triangle(t)
	case name == "component" && p.object != nil:
		return job.Append(p.job, &p.object.components, p.reference(t))
	case name == "item":
		return job.Append(p.job, &p.build, p.reference(t))
	case name == "object":
		return p.addObject(t)
	case name == "metadata":
		p.job.Drop("metadata")
	}
	return p.property(t)
}

func (p *part) model(t *tag) error {
	if t.Name.Local != "model" {
		return errors.New("the XML is not a 3MF model")
	}
	p.space = t.Name.Space
	p.unit = units[cmp.Or(t.text("unit"), "millimeter")]
	if p.unit == 0 {
		t.fail("unit", "one that 3MF has")
	}
	return t.requireKnown()
}

func (p *part) reference(t *tag) reference {
	return reference{path: cmp.Or(t.textIn(productionSpace, "path"), p.name), id: t.index("objectid"), transform: t.transform()}
}

func (p *part) addObject(t *tag) error {
	id := t.index("id")
	if p.objects[id] != nil {
		return fmt.Errorf("there are two objects with the id %d", id)
	}
	p.object = &object{name: mesh.CleanName(t.text("name")), pid: t.indexOr("pid", -1), index: t.indexOr("pindex", 0)}
	p.objects[id] = p.object
	return p.job.Reserve(1, mesh.Overhead)
}

func (p *part) property(t *tag) error {
	switch name := t.Name.Local; {
	case name == "basematerials" || name == "colorgroup" || name == "texture2dgroup" || name == "compositematerials" || name == "multiproperties":
		return p.addGroup(t)
	case name == "texture2d":
		p.images[t.index("id")] = t.text("path")
		return p.job.Reserve(1, mesh.Overhead)
	case p.group == nil:
	case name == "base":
		p.group.materials = append(p.group.materials, mesh.Painted(t.text("name"), t.colour("displaycolor")))
		return p.job.Reserve(1, mesh.Overhead)
	case name == "color":
		return job.Append(p.job, &p.group.colours, t.colour("color"))
	case name == "tex2coord":
		return job.Append(p.job, &p.group.uvs, mesh.UV{t.number("u"), t.number("v")})
	}
	return nil
}

func (p *part) addGroup(t *tag) error {
	p.group = &group{ignored: t.Name.Local == "compositematerials" || t.Name.Local == "multiproperties"}
	p.groups[t.index("id")] = p.group
	p.job.DropIf(p.group.ignored, "composite and layered materials")
	if t.Name.Local == "texture2dgroup" {
		path := p.images[t.index("texid")]
		texture, err := p.textures.Load(path, func() ([]byte, error) { return p.file(p.name, path) })
		if err != nil {
			return err
		}
		if texture != nil {
			p.group.textured = mesh.NewMaterial("")
			p.group.textured.Texture = texture
		}
	}
	return p.job.Reserve(1, mesh.Overhead)
}

func (p *part) triangle(t *tag) error {
	o := p.object
	corners := mesh.Triangle{uint32(t.index("v1")), uint32(t.index("v2")), uint32(t.index("v3"))}
	if highest := max(corners[0], corners[1], corners[2]); int(highest) >= len(o.positions) {
		return fmt.Errorf("a triangle names vertex %d, but there are %d", highest, len(o.positions))
	}
	// Counted apart from the scene, which may use an object many times or never.
	p.stored++
	if err := p.job.FitTriangles(p.stored); err != nil {
		return err
	}
	pid, first := o.pid, o.index
	if t.text("p1") != "" {
		pid, first = t.indexOr("pid", pid), t.index("p1")
	}
	if g := p.groups[pid]; g != nil && !g.ignored { // slicers leave ids that name nothing
		return p.decorated(g, corners, [3]int{first, t.indexOr("p2", first), t.indexOr("p3", first)})
	}
	return job.Append(p.job, &o.plain, corners)
}

func (p *part) decorated(g *group, corners mesh.Triangle, indices [3]int) error {
	material := g.textured
	var vertices [3]mesh.Vertex
	for k, i := range indices {
		v := &vertices[k]
		v.Position = p.object.positions[corners[k]]
		switch {
		case i < len(g.colours):
			v.Colour, v.HasColour = g.colours[i], true
		case i < len(g.uvs):
			v.UV, v.HasUV = g.uvs[i], true
		case i < len(g.materials):
			material = cmp.Or(material, g.materials[i]) // base materials do not blend
		default:
			return fmt.Errorf("a triangle names property %d, which its group lacks", i)
		}
	}
	b, err := p.object.builder(p.job, material)
	if err != nil {
		return err
	}
	return b.Add(&vertices)
}

func (o *object) builder(j *job.Job, m *mesh.Material) (*mesh.Builder, error) {
	if b := o.builders[m]; b != nil {
		return b, nil
	}
	b, err := mesh.NewBuilder(j, 0)
	if err != nil {
		return nil, err
	}
	if o.builders == nil {
		o.builders = map[*mesh.Material]*mesh.Builder{}
	}
	b.Material, o.builders[m], o.materials = m, b, append(o.materials, m)
	return b, nil
}

// finish turns an object's triangles into meshes.
func (o *object) finish(j *job.Job, compactor *mesh.Compactor) error {
	for _, m := range o.materials {
		o.meshes = append(o.meshes, o.builders[m].Finish())
	}
	if len(o.plain) == 0 {
		return nil
	}
	plain := &mesh.Mesh{Positions: o.positions, Triangles: o.plain}
	o.meshes = append(o.meshes, plain)
	return compactor.Compact(j, plain)
}
