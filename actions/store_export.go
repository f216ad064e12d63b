package actions

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/actions/usertext"
)

// Export is a world as it stood, written as a world file.
type Export struct {
	Text []byte
	// Files are those that the text names.
	Files []ExportedFile
	// Notes say what a world file cannot hold.
	Notes []string
}

// ExportedFile is a file that an Export names, and an Item whose Data it is.
type ExportedFile struct {
	Name string `json:"name"`
	Item string `json:"item"`
	Hash string `json:"hash"`
	Size int64  `json:"size"`
}

// ExportOptions say what an Export has.
type ExportOptions struct {
	// Folder is where the files are to be, relative to the world file.
	Folder string
	// NoVisitors leaves out what registered users own.
	NoVisitors bool
}

// Export takes one moment of the World, and returns the slow work of writing it, which
// any goroutine may do, once. It has the world file's own Items and all that are placed,
// and so what is in private rooms too. It is the operator's to call.
func (w *World) Export(options ExportOptions) func() (*Export, error) {
	moment := w.copy()
	return func() (*Export, error) {
		world, err := moment.open()
		if err != nil {
			return nil, err
		}
		x := &exporting{World: world, ExportOptions: options, out: &Export{}, owners: map[string]bool{}, names: map[string]string{}}
		file := *world.file
		file.Locations = x.exportLocations()
		file.Items = x.exportItems()
		file.Processes = x.exportProcesses()
		file.Treasury = world.treasury.account.Balance()
		x.out.Text, x.out.Notes = file.Write(), x.notes.LeftAlone
		return x.out, nil
	}
}

// exporting is a copy of a World that is being written. It may be changed.
type exporting struct {
	*World
	ExportOptions
	out    *Export
	notes  Report
	owners map[string]bool   // the Processes that the file must list
	names  map[string]string // of the files, by hash and format
}

func (x *exporting) exportAsset(a *asset) worldfile.Asset {
	r := a.stored()
	exported := worldfile.Asset{ID: a.id, Name: r.Name, Real: r.Real, Public: a.public}
	if a.owner != nil && a.owner != x.operator {
		exported.Owner, exported.Price = r.Owner, r.Price
		x.owners[r.Owner] = true
	}
	return exported
}

// exportLocations lists each Location after its parent.
func (x *exporting) exportLocations() (list []worldfile.Location) {
	var add func(l *location)
	add = func(l *location) {
		exported := worldfile.Location{Asset: x.exportAsset(&l.asset), Box: l.box, Devices: l.Devices, Stage: l.Stage}
		exported.In, exported.Pose = l.Parent, l.Pose.Spatial()
		list = append(list, exported)
		for _, device := range l.Devices {
			x.owners[device] = true
		}
		for _, child := range l.children {
			if !child.Carried {
				add(child)
			}
		}
	}
	for _, l := range x.topLocations() {
		add(l)
	}
	return list
}

func (x *exporting) exportItems() (list []worldfile.Item) {
	var items []*item
	for _, it := range slices.SortedFunc(maps.Values(x.items), byID) {
		isVisitors := !it.isScenery() && it.owner.Token != nil
		if it.Persona || !it.Seeded && !it.placed || isVisitors && x.NoVisitors {
			x.takeOut(it)
		} else {
			items = append(items, it)
		}
	}
	// All are judged as they will be in the file: at rest, and its own as placed by nobody.
	for _, it := range items {
		place := placement{pose: it.pose, home: it.home, zones: it.zones}
		if !it.Seeded {
			place.guest = it.Guest
		}
		if it.journey != nil || place.guest != it.Guest {
			x.putAt(it, place)
		}
	}
	for _, it := range items {
		list = append(list, x.exportItem(it))
	}
	return list
}

func (x *exporting) exportItem(it *item) worldfile.Item {
	exported := worldfile.Item{Asset: x.exportAsset(&it.asset), Colour: it.Colour, Perceptible: !it.Imperceptible}
	if at := x.exportedHome(it); at != nil {
		exported.In, exported.Pose = at.id, at.frame.Relative(it.pose)
	}
	isPicture := false
	if c := it.Content; c != nil {
		format, known := formats.Lookup(c.Format)
		exported.File, exported.Qualifier, exported.Scale, exported.Up = x.exportFile(it, format), c.Format, c.Scale, c.UpAxis
		isPicture = known && format.Kind == formats.Image
	}
	switch {
	case it.Triangles > 0:
		exported.Shape = meshShape
	case isPicture && it.Seeded && hungWidth(it.Body) > 0:
		exported.Width = hungWidth(it.Body)
		if !it.Ghost {
			exported.Solid = new(true)
		}
	case len(it.Body) > 0:
		exported.Body = records.AppendBody(nil, it.Body)
	case isPicture || it.Content == nil && it.room == nil: // the file would give it a body, or ask for one
		exported.Body = speck
	}
	if !it.isSolid() && (exported.Body != nil || exported.Shape != "") {
		exported.Solid = new(false)
	}
	if it.Resize != nil {
		exported.Resize = new(vecFrom(*it.Resize))
	}
	if it.room != nil {
		exported.Room = &worldfile.Room{Box: it.room.box, Public: it.room.public}
	}
	if it.HiddenAt != nil {
		x.notes.leave("%s is written as not placed: it is hidden", it.id)
	}
	if len(it.Looks) > 0 || it.Animation != nil {
		x.notes.leave("%s is written without its animation, and without the properties that only clients read", it.id)
	}
	return exported
}

// exportedHome returns the Location in which a world file can place an Item, or nil.
func (x *exporting) exportedHome(it *item) *location {
	if !it.placed {
		return nil
	}
	at := it.home
	for at != nil && (at.Carried || !it.body.Inside(it.pose, at.box, at.frame)) {
		at = at.parent
	}
	why := "it lies astride two Locations"
	if other := x.firstInTheWay(it, it.pose); other != nil && it.isSolid() && (other.isScenery() || !it.isScenery()) {
		at, why = nil, "it overlaps "+other.id
	}
	if at == nil {
		x.notes.leave("%s is written as not placed: %s", it.id, why)
		x.takeOut(it)
	}
	return at
}

// exportFile returns the name of an Item's file. format is nil for opaque Data.
func (x *exporting) exportFile(it *item, format *formats.Format) string {
	c := it.Content
	key := c.Hash + c.Format
	if x.names[key] != "" {
		return x.names[key]
	}
	extension := ""
	if format != nil {
		extension = describeFormat(format).Extension
	}
	if c.Zipped {
		extension += ".zip"
	}
	// The digits keep apart names that a disk would take for the same.
	digits := strings.TrimPrefix(c.Hash, hashPrefix)[:12]
	name := usertext.FileName(cmp.Or(it.Name, it.id), fmt.Sprintf("-%s%s", digits, extension))
	x.out.Files = append(x.out.Files, ExportedFile{Name: name, Item: it.id, Hash: c.Hash, Size: c.Size})
	x.names[key] = path.Join(x.Folder, name)
	return x.names[key]
}

// exportProcesses lists those of the world file, and the users who own something in it.
func (x *exporting) exportProcesses() (list []worldfile.Process) {
	for _, id := range slices.Sorted(maps.Keys(x.processes)) {
		p := x.processes[id]
		exported := worldfile.Process{ID: id, Balance: p.account.Balance()}
		switch {
		case p.fileToken != nil && !p.Removed:
			exported.Name, exported.Consent, exported.TokenHash = p.Name, p.policy, (*[32]byte)(p.token())
		case !x.owners[id]:
			continue
		default: // a user's name and token stay out of a file that may be passed around
			exported.Registered = true
		}
		list = append(list, exported)
	}
	return list
}
