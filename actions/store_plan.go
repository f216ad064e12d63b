package actions

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// Source is a world file and the means to find what it names.
type Source struct {
	// Name is what errors call the file.
	Name string
	Text []byte
	// Env returns the value of a variable that a token names, or "". It may be nil.
	Env func(name string) string
	// ReadFile returns a file that an Item names. It may be nil.
	ReadFile func(name string) ([]byte, error)
}

// Plan is a world file that has been read and found sound.
type Plan struct {
	name     string
	file     *worldfile.File
	products map[int]*product // of the Items that have a file, by their index
	blobs    map[string][]byte
	meshes   map[meshKey]*spatial.Mesh
	warnings []string
	text     [sha256.Size]byte // of the file, for nodes to compare
}

// ReadPlan reads and judges a world file. Each line of the error gives the line
// and the cause of one mistake.
func ReadPlan(s Source) (*Plan, error) {
	if s.Env == nil {
		s.Env = func(string) string { return "" }
	}
	if s.ReadFile == nil {
		s.ReadFile = func(string) ([]byte, error) { return nil, fs.ErrNotExist }
	}
	file, err := worldfile.Parse(s.Name, s.Text, s.Env)
	if err != nil {
		return nil, err
	}
	p := &Plan{name: s.Name, file: file, products: map[int]*product{}, blobs: map[string][]byte{}, text: sha256.Sum256(s.Text), warnings: file.Warnings}
	mistakes := &worldfile.Mistakes{File: s.Name}
	p.readFiles(s.ReadFile, mistakes)
	for _, pa := range slices.SortedFunc(maps.Keys(file.Prices), func(a, b *mpai.PA) int { return cmp.Compare(a.Name, b.Name) }) {
		if _, performed := table[pa]; !performed {
			mistakes.Add(file.PriceLines[pa], "%s has a price, but this server does not perform it", pa.Name)
		}
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	// The geometry is judged by building the world once, on nothing.
	(&seeding{World: newWorld(p, time.Time{}), plan: p, mistakes: mistakes}).sow()
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// readFiles reads the file of each Item that has one.
func (p *Plan) readFiles(readFile func(string) ([]byte, error), mistakes *worldfile.Mistakes) {
	type use struct{ file, qualifier, shape, up string }
	read := map[use]*product{} // many Items share one file
	for i, it := range p.file.Items {
		if it.File == "" {
			continue
		}
		key := use{it.File, it.Qualifier, it.Shape, it.Up}
		if read[key] == nil {
			product, err := p.readFile(it, readFile)
			if err != nil {
				mistakes.Add(it.Line, "the file of %s, %s: %v", it.ID, it.File, err)
				continue
			}
			read[key] = product
		}
		p.products[i] = read[key]
		p.warnOfBlock(it, read[key])
	}
}

// warnOfBlock warns of a model that someone might mean to walk into, and cannot.
func (p *Plan) warnOfBlock(it worldfile.Item, file *product) {
	var record itemRecord
	if it.Body != nil || it.Shape != "" || !it.Solid || record.fill(file, nil, it.Scale, it.Up) != nil || record.Body == nil {
		return
	}
	const roomWidth, roomHeight = 2.5, 2.0
	if size := record.Body[0].Spatial().Size(); min(size.X, size.Y) >= roomWidth && size.Z >= roomHeight {
		p.warnings = append(p.warnings, fmt.Sprintf(
			"%s: line %d: %s is a solid block of %.3g × %.3g × %.3g m, which nobody can enter; give it `body: mesh` to walk in it, or `body: bounds` if a block is meant",
			p.name, it.Line, it.ID, size.X, size.Y, size.Z))
	}
}

func (p *Plan) readFile(it worldfile.Item, readFile func(string) ([]byte, error)) (*product, error) {
	data, err := readFile(it.File)
	if err != nil {
		return nil, err
	}
	if size := limits.Bytes(len(data)); size > p.file.Limits.UploadSize {
		return nil, fmt.Errorf("it is %v; the limit is %v (upload-size)", size, p.file.Limits.UploadSize)
	}
	byFile, _ := FormatOfFile(it.File, data)
	format, known := formats.Lookup(cmp.Or(it.Qualifier, byFile.Name))
	if !known && it.Qualifier != opaque {
		return nil, fmt.Errorf("its format is not one that this server reads; set qualifier to one, or to %s", opaque)
	}
	if it.Shape != "" && (!known || format.Kind != formats.Model) {
		return nil, fmt.Errorf("it is no model, so it cannot have `body: %s`", it.Shape)
	}
	job := &Job{from: format, limits: p.file.Limits}
	var key meshKey
	if it.Shape == meshShape {
		key = meshKey{HashData(data), format.Name, cmp.Or(it.Up, format.UpAxis)}
		job.meshUp, job.indexed = key.upAxis, p.meshes[key] != nil
	}
	product, _ := job.work(context.Background(), data, nil)
	if product.refusal != nil {
		return nil, errors.New(product.refusal.Reason)
	}
	if product.mesh != nil {
		set(&p.meshes, key, product.mesh)
	}
	product.mesh = p.meshes[key]
	if !product.content.Inline {
		p.blobs[product.content.Hash] = data
	}
	return product, nil
}

// ID returns the world's ID.
func (p *Plan) ID() string { return p.file.ID }

// Limits returns the world's limits. Change them only before [Open].
func (p *Plan) Limits() *limits.Limits { return &p.file.Limits }

// ViewRange returns how far a watcher sees, in metres.
func (p *Plan) ViewRange() float64 { return p.file.ViewRange }

// MaxSpeed returns how fast a Persona may go, in metres a second; 0 for no limit.
func (p *Plan) MaxSpeed() float64 { return p.file.MaxSpeed }

// Gait returns how the world's Walks go.
func (p *Plan) Gait() Gait { return Gait(p.file.Gait) }

// Warnings returns a line for each thing in the file that is allowed, and is probably not what was meant.
func (p *Plan) Warnings() []string { return slices.Clone(p.warnings) }

// OpenRegistration reports whether anyone may Register.
func (p *Plan) OpenRegistration() bool { return p.file.Open }

// Blobs returns the hashes and bytes of the files that the world's Items name.
// Store them before the World's first changes.
func (p *Plan) Blobs() iter.Seq2[string, []byte] { return maps.All(p.blobs) }

// String says what the world holds.
func (p *Plan) String() string {
	f := p.file
	var lines []string
	list := func(label string, ids []string) {
		const shown = 8
		line := fmt.Sprintf("  %-12s %d", label, len(ids))
		if len(ids) > 0 {
			line += ": " + strings.Join(ids[:min(len(ids), shown)], ", ")
		}
		if len(ids) > shown {
			line += ", …"
		}
		lines = append(lines, line)
	}
	groups := map[string][]string{}
	for _, process := range f.Processes {
		groups["processes"] = append(groups["processes"], process.ID)
	}
	for _, l := range f.Locations {
		label := map[bool]string{false: "m-locations", true: "u-locations"}[l.Real]
		groups[label] = append(groups[label], l.ID)
	}
	for _, it := range f.Items {
		label := map[bool]string{false: "items", true: "r-items"}[it.Real]
		groups[label] = append(groups[label], it.ID)
	}
	for pa, price := range f.Prices {
		groups["prices"] = append(groups["prices"], fmt.Sprintf("%s (%s)", pa.Name, price.Model))
	}
	slices.Sort(groups["prices"])
	for _, label := range []string{"m-locations", "u-locations", "items", "r-items", "processes", "prices"} {
		list(label, groups[label])
	}
	registration, personas := map[bool]string{false: "closed", true: "open"}[f.Open], "no Personas"
	if f.Persona != nil {
		personas = "Personas spawn in " + f.Persona.Spawn
	}
	if f.Gait.Bound {
		personas += " and are bound to the ground"
	}
	return fmt.Sprintf("world %s: registration %s, %s, currency %s\n%s", f.ID, registration, personas, f.Currency, strings.Join(lines, "\n"))
}
