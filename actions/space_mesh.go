package actions

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// This file keeps the triangles of the Items whose body is their model. They are
// never stored: a Job, or the opening of a store, reads them from the Item's Data.

const (
	meshShape   = "mesh"
	boundsShape = "bounds"

	// triangleSize is what one indexed triangle counts toward storage and mesh-memory.
	triangleSize = 64
)

// meshKey is all that decides a model's triangles. Scale and Resize do not, so
// Items of any size share them.
type meshKey struct{ hash, format, upAxis string }

func (c *content) meshKey() meshKey { return meshKey{c.Hash, c.Format, c.UpAxis} }

// meshes are the indexed models.
type meshes struct {
	ofPlan    map[meshKey]*spatial.Mesh // read with the world file, and never changed
	inUse     map[meshKey]*sharedMesh
	triangles int // of those in use
}

type sharedMesh struct {
	mesh  *spatial.Mesh
	users int
}

// find returns the triangles of a model if they are in memory, or nil.
func (ms *meshes) find(key meshKey) *spatial.Mesh {
	if shared := ms.inUse[key]; shared != nil {
		return shared.mesh
	}
	return ms.ofPlan[key]
}

// all returns the models that are in memory, for another goroutine to read.
func (ms *meshes) all() map[meshKey]*spatial.Mesh {
	all := maps.Clone(ms.ofPlan)
	for key, shared := range ms.inUse {
		set(&all, key, shared.mesh)
	}
	return all
}

// use counts one more Item with a model, and returns the triangles that they all share.
func (ms *meshes) use(key meshKey, mesh *spatial.Mesh) *spatial.Mesh {
	if ms.inUse[key] == nil {
		set(&ms.inUse, key, &sharedMesh{mesh: mesh})
		ms.triangles += mesh.Len()
	}
	shared := ms.inUse[key]
	shared.users++
	return shared.mesh
}

// release is the inverse of use.
func (ms *meshes) release(key meshKey) {
	shared := ms.inUse[key]
	shared.users--
	if shared.users == 0 {
		delete(ms.inUse, key)
		ms.triangles -= shared.mesh.Len()
	}
}

// needsMesh reports whether an Item's triangles must be in memory. Nothing meets those of a ghost.
func (r *itemRecord) needsMesh() bool { return r.Triangles > 0 && !r.Ghost }

// shape returns what the Item clashes with.
func (it *item) shape() spatial.Shape { return spatial.Shape{Body: it.body, Mesh: it.mesh} }

// giveMesh makes mesh, which is in its model's units, the body of an Item that is not placed yet.
func (w *World) giveMesh(it *item, mesh *spatial.Mesh) {
	if it.needsMesh() {
		it.mesh = it.inMetres(w.meshes.use(it.Content.meshKey(), mesh))
	}
}

// inMetres returns a model's triangles at the size that r gives them.
func (r *itemRecord) inMetres(mesh *spatial.Mesh) *spatial.Mesh {
	factors := unscaled
	if r.Resize != nil {
		factors = vecFrom(*r.Resize)
	}
	return mesh.Scaled(factors.Scale(r.Content.Scale))
}

// shapeAs returns the shape that an Item would have with a changed record.
func (w *World) shapeAs(it *item, changed *itemRecord) spatial.Shape {
	shape := spatial.Shape{Body: w.bodyOf(it, changed.Resize)}
	if it.mesh != nil {
		shape.Mesh = changed.inMetres(w.meshes.find(it.Content.meshKey()))
	}
	return shape
}

// checkMeshRoom refuses an Item whose triangles its owner, or the world, has no room for.
// pending is what the same request adds to the owner's storage besides.
func (x *run) checkMeshRoom(record *itemRecord, pending int64) *Refusal {
	if !record.needsMesh() {
		return nil
	}
	if r := x.checkStorage(x.who, pending+int64(record.Triangles)*triangleSize); r != nil {
		return r
	}
	needed := limits.Bytes(x.meshes.triangles+record.Triangles) * triangleSize
	if x.meshes.inUse[record.Content.meshKey()] == nil && needed > x.limits.MeshMemory {
		return refuse(InsRights, "with this one the world's meshes would take %v; the limit is %v (mesh-memory)", needed, x.limits.MeshMemory)
	}
	return nil
}

// indexModel reads the triangles of a model, and indexes them.
func indexModel(ctx context.Context, data []byte, f *formats.Format, upAxis string, caps formats.Limits) (*spatial.Mesh, error) {
	triangles, err := formats.Triangles(ctx, data, f, upAxis, caps)
	if err != nil {
		return nil, err
	}
	return spatial.NewMesh(triangles), nil
}

// boundlessCaps are for what was accepted once. That must open, whatever the limits are now.
var boundlessCaps = formats.Limits{Triangles: 1 << 30, Memory: 1 << 40}

// restoreMesh gives a stored Item its triangles. If its Data is gone, the world
// still opens: the Item then counts as its bounds, which lets nobody through a wall.
func (s *seeding) restoreMesh(it *item, from Records) error {
	key := it.Content.meshKey()
	mesh := s.meshes.find(key)
	if mesh != nil {
		s.giveMesh(it, mesh)
		return nil
	}
	data, err := s.readData(it.Content.data(it.id), from)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the Data of %s cannot be read: %w", it.id, err)
	}
	if format, known := formats.Lookup(key.format); err == nil && known {
		mesh, err = indexModel(context.Background(), data, format, key.upAxis, boundlessCaps)
	}
	if mesh == nil {
		s.report.leave("%s counts as its bounds, since its triangles cannot be read: %v", it.id, err)
		return nil
	}
	s.giveMesh(it, mesh)
	return nil
}

func (s *seeding) readData(d Data, from Records) ([]byte, error) {
	switch {
	case d.Record != "":
		return ReadData(from, d)
	case s.files == nil:
		return nil, fmt.Errorf("the World was opened without its Blobs: %w", fs.ErrNotExist)
	}
	return s.files.Read(d)
}
