package actions

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/actions/usertext"
	"github.com/minstance/minstance/spatial"
)

// Source is a world file and the means to find what it names.
type Source struct {
	// Name is what errors call the file.
	Name string
	Text []byte
	// Env returns the value of a variable that a token names, or "". It may be nil.
	Env func(name string) string
	// KeptToken may give the token that a Process is to keep if its own names a variable
	// that Env lacks. It may be nil.
	KeptToken func(process string) (TokenHash, bool)
	// ReadFile returns a file that an Item names. It may be nil.
	ReadFile func(name string) ([]byte, error)
}

// Plan is a world file that has been read and found sound.
type Plan struct {
	name     string
	file     *worldfile.File // as a World keeps it
	limits   limits.Limits
	edition  encodedEdition
	blobs    map[string][]byte
	meshes   map[meshKey]*spatial.Mesh
	warnings []string
	summary  string
	digests  map[string]string
}

// ReadPlan reads and judges a world file. Each line of the error gives the line
// and the cause of one mistake.
func ReadPlan(s Source) (*Plan, error) {
	if s.ReadFile == nil {
		s.ReadFile = func(string) ([]byte, error) { return nil, fs.ErrNotExist }
	}
	p := &Plan{name: s.Name, blobs: map[string][]byte{}}
	file, err := worldfile.Parse(s.Name, s.Text, s.secrets())
	if err != nil {
		return nil, err
	}
	p.limits, p.warnings, p.summary = file.Limits, file.Warnings, summaryOf(file)
	mistakes := &worldfile.Mistakes{File: s.Name}
	for _, pa := range slices.SortedFunc(maps.Keys(file.Prices), func(a, b *mpai.PA) int { return cmp.Compare(a.Name, b.Name) }) {
		if _, performed := table[pa]; !performed {
			mistakes.Add(file.PriceLines[pa], "%s has a price, but this server does not perform it", pa.Name)
		}
	}
	read := p.readEdition(file, s, mistakes)
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	if err := p.judge(read); err != nil {
		return nil, err
	}
	p.edition = read.describe(records.Encode(read))
	return p, nil
}

func (s Source) secrets() worldfile.Secrets {
	secrets := worldfile.Secrets{Env: s.Env}
	if s.KeptToken != nil {
		secrets.Kept = func(process string) ([sha256.Size]byte, bool) { return s.KeptToken(process) }
	}
	return secrets
}

func (p *Plan) readEdition(file *worldfile.File, s Source, mistakes *worldfile.Mistakes) *edition {
	read := &edition{outline: outline{Settings: file.Settings, ItemCount: len(file.Items)}, Items: make([]itemEntry, 0, len(file.Items))}
	if file.Persona != nil {
		read.SpawnLine = file.Persona.Line
	}
	var tokens []TokenHash
	for _, spec := range file.Processes {
		token := TokenHash(*cmp.Or(spec.TokenHash, new([sha256.Size]byte(HashToken("")))))
		read.Processes = append(read.Processes, processEntry{spec.ID, spec.Line, spec.Name, token, spec.Balance.String(), spec.Consent, spec.Registered})
		tokens = append(tokens, token)
	}
	items := &itemReader{Plan: p, readFile: s.ReadFile, mistakes: mistakes, into: read, boxes: map[string]spatial.Box{}}
	for _, spec := range file.Locations {
		record := locationRecord{
			assetRecord: assetRecordOf(spec.Asset), Parent: spec.In, Pose: records.PoseOf(spec.Pose), Box: records.BoxOf(spec.Box), Devices: spec.Devices,
			Stage: spec.Stage,
		}
		read.Locations = append(read.Locations, locationEntry{record, spec.ID, spec.Line})
		items.boxes[spec.ID] = spec.Box
	}
	for _, spec := range file.Items {
		items.read(spec)
	}
	var hashes []string
	for _, f := range read.Files {
		hashes = append(hashes, f.Content.Hash)
	}
	// A file is the same in any encoding, and with any line ends.
	text, _, _ := usertext.Decode(s.Text)
	p.digests = map[string]string{"text": digestOf([]byte(text)), "tokens": digestOf(records.Encode(tokens)), "Items' files": digestOf(records.Encode(hashes))}
	read.Source = p.digests["text"] + p.digests["Items' files"]
	return read
}

// judge finds the mistakes of geometry, by building the world once on nothing.
func (p *Plan) judge(read *edition) error {
	d, err := differenceOf(p.name, &edition{}, read, encodedEdition{})
	if err != nil {
		return err
	}
	p.file, d.models = d.settings, p.meshes
	e := newWorld(p, time.Time{}).checkEdit(d, Started)
	e.judging = true
	e.apply()
	return e.mistakes.Err()
}

// Edition returns a digest of all that a World takes from the plan.
func (p *Plan) Edition() string { return p.edition.Digest }

// Digests returns, by name, a hash of each part of the plan that can differ
// between the nodes that serve a world.
func (p *Plan) Digests() map[string]string {
	digests := maps.Clone(p.digests)
	digests["limits"] = digestOf(fmt.Append(nil, p.limits))
	return digests
}

// ID returns the world's ID.
func (p *Plan) ID() string { return p.file.ID }

// Limits returns the world's limits. Change them only before [Open].
func (p *Plan) Limits() *limits.Limits { return &p.limits }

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
func (p *Plan) String() string { return p.summary }

func summaryOf(f *worldfile.File) string {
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
