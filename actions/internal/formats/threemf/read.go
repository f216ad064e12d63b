package threemf

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

type reader struct {
	job       *job.Job
	archive   *job.Archive
	textures  mesh.Textures
	compactor mesh.Compactor
	parts     map[*byte]*part // by the address of their bytes, since one part has many spellings
	stored    int             // triangles read
}

// Read parses a package into the items of its build.
func Read(j *job.Job, src mesh.Source) (*mesh.Scene, error) {
	if src.Archive == nil {
		return nil, job.OtherData("the data is not a zip, as a 3MF is")
	}
	r := &reader{job: j, archive: src.Archive, textures: mesh.Textures{Job: j}, parts: map[*byte]*part{}}
	name, err := r.rootName()
	if err != nil {
		return nil, err
	}
	root, err := r.part(name)
	if err != nil {
		return nil, err
	}
	build := &object{components: root.build}
	if err := r.measure(build, 0); err != nil {
		return nil, err
	}
	if err := j.AddTriangles(build.size.triangles); err != nil {
		return nil, err
	}
	scene := &mesh.Scene{Unit: root.unit}
	return scene, r.place(scene, build, mesh.Identity, "")
}

func (r *reader) file(from, name string) ([]byte, error) {
	data, err := r.archive.Read(from, name)
	if plain, bad := url.PathUnescape(name); errors.Is(err, job.ErrMissing) && bad == nil {
		return r.archive.Read(from, plain)
	}
	return data, err
}

// rootName follows the package's relationships, or failing that takes its top model file.
func (r *reader) rootName() (name string, err error) {
	const relationships = "_rels/.rels"
	data, err := r.archive.Read("", relationships)
	if err == nil {
		err = eachTag(r.job, relationships, data, func(t *tag, _ int) error {
			if name == "" && t.text("Type") == modelRelation {
				name = t.text("Target")
			}
			return nil
		})
	}
	if err != nil && !errors.Is(err, job.ErrMissing) {
		return "", err
	}
	if found := r.archive.Find(".model"); name == "" && len(found) == 1 {
		name = found[0]
	}
	if name == "" {
		return "", errors.New("the package does not say which file is its model")
	}
	return name, nil
}

func (r *reader) part(name string) (*part, error) {
	data, err := r.file("", name)
	if err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return nil, fmt.Errorf("%s is empty", job.Quote(name))
	}
	if p := r.parts[&data[0]]; p != nil {
		return p, nil
	}
	p := &part{reader: r, name: name, objects: map[int]*object{}, groups: map[int]*group{}, images: map[int]string{}}
	r.parts[&data[0]] = p
	if err := eachTag(r.job, name, data, p.visit); err != nil {
		return nil, err
	}
	if p.unit == 0 {
		return nil, fmt.Errorf("%s holds no XML", job.Quote(name))
	}
	return p, nil
}

func (r *reader) resolve(ref reference) (*object, error) {
	p, err := r.part(ref.path)
	if err != nil {
		return nil, err
	}
	if o := p.objects[ref.id]; o != nil {
		return o, r.job.Tick()
	}
	return nil, fmt.Errorf("%s has no object %d", job.Quote(ref.path), ref.id)
}

// size is what an object comes to with all its components.
type size struct{ triangles, placements int }

// measure totals an object once, so that components which multiply are refused
// before any is placed.
func (r *reader) measure(o *object, depth int) error {
	const deepest, mostPlacements = 256, 1 << 24
	if o.onPath {
		return errors.New("an object is a component of itself")
	}
	if depth > deepest {
		return job.TooLarge("components are nested more than %d deep", deepest)
	}
	if o.size != nil {
		return nil
	}
	if err := o.finish(r.job, &r.compactor); err != nil {
		return err
	}
	total := size{placements: 1}
	_, total.triangles = (&mesh.Scene{Meshes: o.meshes}).Count()
	o.onPath = true
	for i := range o.components {
		child, err := r.resolve(o.components[i])
		if err == nil {
			err = r.measure(child, depth+1)
		}
		if err != nil {
			return err
		}
		o.components[i].object = child
		total = size{total.triangles + child.size.triangles, total.placements + child.size.placements}
		if total.placements > mostPlacements {
			return job.TooLarge("components place objects more than %d times", mostPlacements)
		}
		if err := r.job.FitTriangles(total.triangles); err != nil {
			return err
		}
	}
	o.size, o.onPath = &total, false
	return nil
}

// place adds an object to the scene. One with no name takes its assembly's.
func (r *reader) place(scene *mesh.Scene, o *object, world mesh.Matrix, name string) error {
	name = cmp.Or(o.name, name)
	for _, source := range o.meshes {
		m, err := source.Transformed(r.job, world)
		if err != nil {
			return err
		}
		m.Name = name
		if err := scene.Add(r.job, m); err != nil {
			return err
		}
	}
	for _, c := range o.components {
		if err := r.place(scene, c.object, world.After(c.transform), name); err != nil {
			return err
		}
	}
	return r.job.Tick()
}
