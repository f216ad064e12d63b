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
	p := &Plan{s.Name, file, map[int]*product{}, map[string][]byte{}, sha256.Sum256(s.Text)}
	mistakes := &worldfile.Mistakes{File: s.Name}
	read := map[[2]string]*product{} // many Items share one file
	for i, it := range file.Items {
		if key := [2]string{it.File, it.Qualifier}; it.File != "" {
			if read[key] == nil {
				if read[key], err = p.readFile(it, s.ReadFile); err != nil {
					mistakes.Add(it.Line, "the file of %s, %s: %v", it.ID, it.File, err)
				}
			}
			p.products[i] = read[key]
		}
	}
	for _, pa := range slices.SortedFunc(maps.Keys(file.Prices), func(a, b *mpai.PA) int { return cmp.Compare(a.Name, b.Name) }) {
		if _, performed := table[pa]; !performed {
			mistakes.Add(file.PriceLines[pa], "%s has a price, but this server does not perform it", pa.Name)
		}
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	// The geometry is judged by building the world once, on nothing.
	(&seeding{World: newWorld(file, time.Time{}), plan: p, mistakes: mistakes}).sow()
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	return p, nil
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
	product, _ := (&Job{from: format, limits: p.file.Limits}).work(context.Background(), data, nil)
	if product.refusal != nil {
		return nil, errors.New(product.refusal.Reason)
	}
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
	return fmt.Sprintf("world %s: registration %s, %s, currency %s\n%s", f.ID, registration, personas, f.Currency, strings.Join(lines, "\n"))
}
