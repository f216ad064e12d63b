package actions

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

// difference is what lies between two editions. Its changes have only the Items
// that differ, so that a small edit of a large world holds the World up only briefly.
type difference struct {
	name          string // of the file, for errors
	encoded       encodedEdition
	before, after outline
	settings      *worldfile.File // after
	entries       []itemEntry     // after
	changes       []itemChange
	unchanged     int
	inline        map[string][]byte
	models        map[meshKey]*spatial.Mesh // all that the items need

	// isBaseline means that the store has a world and remembers no file. What it
	// has already is then left as it is, but for its Locations if boundsAreEdited.
	isBaseline, boundsAreEdited bool
}

// itemChange is an Item's entries in the two editions. One of them may be nil.
type itemChange struct{ before, after *itemEntry }

func compareEditions(name string, last, next encodedEdition) (*difference, error) {
	before, err := last.decode()
	if err != nil {
		return nil, err
	}
	after, err := next.decode()
	if err != nil {
		return nil, err
	}
	if was, is := before.Settings["id"], after.Settings["id"]; was != "" && was != is {
		return nil, fmt.Errorf("%w: the store holds the world %s, not %s", ErrPlanDoesNotFit, was, is)
	}
	return differenceOf(name, before, after, next)
}

func differenceOf(name string, before, after *edition, encoded encodedEdition) (d *difference, err error) {
	d = &difference{name: name, encoded: encoded, before: before.outline, after: after.outline, entries: after.Items, inline: after.Inline}
	remaining := make(map[string]*itemEntry, len(before.Items))
	for i := range before.Items {
		remaining[before.Items[i].ID] = &before.Items[i]
	}
	framesBefore, framesAfter := before.frames(), after.frames()
	for i := range after.Items {
		entry := &after.Items[i]
		old := remaining[entry.ID]
		delete(remaining, entry.ID)
		if old == nil || old.Real != entry.Real || old.differences(entry) != 0 || framesBefore[entry.At] != framesAfter[entry.At] {
			d.changes = append(d.changes, itemChange{old, entry})
		} else {
			d.unchanged++
		}
	}
	for _, old := range before.Items {
		if remaining[old.ID] != nil {
			d.changes = append(d.changes, itemChange{before: remaining[old.ID]})
		}
	}
	d.settings, err = after.settings()
	return d, err
}

func (d *difference) entriesByID() map[string]*itemEntry {
	entries := make(map[string]*itemEntry, len(d.entries))
	for i := range d.entries {
		entries[d.entries[i].ID] = &d.entries[i]
	}
	return entries
}

// frames returns where each Location is in the world.
func (o *outline) frames() map[string]spatial.Pose {
	frames := make(map[string]spatial.Pose, len(o.Locations))
	for _, l := range o.Locations {
		frames[l.ID] = frames[l.Parent].Compose(l.Pose.Spatial())
	}
	return frames
}

func (a *assetRecord) differences(b *assetRecord) fields {
	samePrice := a.Price == b.Price || a.Price != nil && b.Price != nil && a.Price.Cmp(*b.Price) == 0
	return nameField.when(a.Name != b.Name) | ownerField.when(a.Owner != b.Owner) |
		publicField.when(!slices.Equal(a.Public, b.Public)) | priceField.when(!samePrice)
}

func (a *locationRecord) differences(b *locationRecord) fields {
	return a.assetRecord.differences(&b.assetRecord) | sizeField.when(a.Box != b.Box) | devicesField.when(!slices.Equal(a.Devices, b.Devices)) |
		placeField.when(a.Parent != b.Parent || !sameSpot(a.Pose.Spatial(), b.Pose.Spatial())) | stageField.when(a.Stage != b.Stage)
}

func (a *itemEntry) differences(b *itemEntry) fields {
	return a.assetRecord.differences(&b.assetRecord) |
		placeField.when(a.At != b.At || !sameSpot(a.Pose.Spatial(), b.Pose.Spatial())) |
		fileField.when(!samePointee(a.file, b.file)) | bodyField.when(!slices.Equal(a.Body, b.Body)) |
		solidField.when(a.Ghost != b.Ghost) | resizeField.when(!samePointee(a.Resize, b.Resize)) |
		colourField.when(a.Colour != b.Colour) | perceptibleField.when(a.Imperceptible != b.Imperceptible) |
		roomField.when(a.Room != b.Room && !reflect.DeepEqual(a.Room, b.Room))
}

func samePointee[T comparable](a, b *T) bool { return a == b || a != nil && b != nil && *a == *b }

// sameSpot reports whether two poses differ by no more than an export rounds them.
func sameSpot(a, b spatial.Pose) bool {
	const rounding = 1e-5 // metres
	if a == b {
		return true
	}
	for _, p := range [...]spatial.Vec{{}, {X: 1}, {Y: 1}} {
		if a.Point(p).Sub(b.Point(p)).Len() > rounding {
			return false
		}
	}
	return true
}

// findMeshes gets the triangles of each changed Item: from memory if it can, and else
// from its Data. The file has been judged, so they are within the limits.
func (d *difference) findMeshes(ctx context.Context, blobs Blobs, inMemory ...map[meshKey]*spatial.Mesh) error {
	for _, change := range d.changes {
		if change.after == nil || change.after.file == nil || change.after.file.Triangles == 0 {
			continue
		}
		c := &change.after.file.Content
		key := c.meshKey()
		for _, known := range inMemory {
			if known[key] != nil {
				set(&d.models, key, known[key])
			}
		}
		if d.models[key] != nil {
			continue
		}
		mesh, err := d.readMesh(ctx, blobs, c)
		if err != nil {
			return fmt.Errorf("the model of %s: %w", change.after.ID, err)
		}
		set(&d.models, key, mesh)
	}
	return nil
}

func (d *difference) readMesh(ctx context.Context, blobs Blobs, c *content) (_ *spatial.Mesh, err error) {
	data := d.inline[c.Hash]
	if !c.Inline {
		data, err = blobs.Read(c.data(""))
		if err != nil {
			return nil, err
		}
	}
	format, _ := formats.Lookup(c.Format)
	return indexModel(ctx, data, format, c.UpAxis, boundlessCaps)
}
