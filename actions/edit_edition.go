package actions

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// edition is one version of a world file, as a store remembers it: with its files
// read and its tokens hashed, so that any node can go on from it with no disk.
type edition struct {
	outline
	Items []itemEntry `cbor:"5,keyasint,omitempty"`
	Files []fileEntry `cbor:"6,keyasint,omitempty"`
	// Inline has, by hash, the bytes that go among the records.
	Inline map[string][]byte `cbor:"7,keyasint,omitempty"`
}

// outline is all of an edition but its Items, which are most of it.
type outline struct {
	Source    string             `cbor:"1,keyasint"` // a digest of the text and of the files that it names, whatever its variables are
	Settings  worldfile.Settings `cbor:"2,keyasint"`
	Processes []processEntry     `cbor:"3,keyasint,omitempty"`
	Locations []locationEntry    `cbor:"4,keyasint"` // each after its parent
	SpawnLine int                `cbor:"8,keyasint,omitempty"`
	ItemCount int                `cbor:"9,keyasint,omitempty"`
}

type processEntry struct {
	ID         string            `cbor:"1,keyasint"`
	Line       int               `cbor:"2,keyasint"`
	Name       string            `cbor:"3,keyasint,omitempty"`
	Token      TokenHash         `cbor:"4,keyasint"` // that of "" if it has none
	Balance    string            `cbor:"5,keyasint"`
	Consent    worldfile.Consent `cbor:"6,keyasint"`
	Registered bool              `cbor:"7,keyasint,omitempty"`
}

type locationEntry struct {
	locationRecord
	ID   string `cbor:"50,keyasint"`
	Line int    `cbor:"51,keyasint"`
}

type itemEntry struct {
	assetRecord
	Body          []records.Box `cbor:"10,keyasint,omitempty"`
	Ghost         bool          `cbor:"11,keyasint,omitempty"`
	Colour        string        `cbor:"16,keyasint,omitempty"`
	Imperceptible bool          `cbor:"20,keyasint,omitempty"`
	Resize        *[3]float64   `cbor:"21,keyasint,omitempty"`

	ID   string       `cbor:"50,keyasint"`
	Line int          `cbor:"51,keyasint"`
	At   string       `cbor:"52,keyasint,omitempty"`
	Pose records.Pose `cbor:"53,keyasint"`           // relative to At
	File int          `cbor:"54,keyasint,omitempty"` // its number among the edition's Files, from 1
	Room *roomEntry   `cbor:"55,keyasint,omitempty"`

	file *fileEntry // what File leads to
}

type fileEntry struct {
	Content   content `cbor:"1,keyasint"`
	Triangles int     `cbor:"2,keyasint,omitempty"` // if they are the body
}

type roomEntry struct {
	Box    records.Box `cbor:"1,keyasint"`
	Public []string    `cbor:"2,keyasint,omitempty"`
}

// encodedEdition is how a Plan and a World keep an edition: they seldom need more
// than to know whether two are the same. The zero value is no file at all.
type encodedEdition struct {
	Bytes []byte // never changed
	// Digest tells it from any other. Layout is a digest of just its settings and
	// Locations, which are what a client must read again after an edit.
	Digest, Layout string
}

func digestOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

func (o *outline) describe(encoded []byte) encodedEdition {
	locations := slices.Clone(o.Locations)
	for i := range locations {
		locations[i].Line = 0
	}
	layout := records.Encode([]any{o.Settings, locations})
	return encodedEdition{Bytes: encoded, Digest: digestOf(encoded), Layout: digestOf(layout)}
}

func (e encodedEdition) decode() (*edition, error) {
	decoded := &edition{}
	if e.Bytes == nil {
		return decoded, nil
	}
	if err := records.Decode(e.Bytes, decoded); err != nil {
		return nil, records.Damaged(records.FileTable, pagePrefix, err)
	}
	for i := range decoded.Items {
		entry := &decoded.Items[i]
		if entry.File < 0 || entry.File > len(decoded.Files) {
			return nil, records.Damaged(records.FileTable, entry.ID, records.ErrDangling)
		} else if entry.File > 0 {
			entry.file = &decoded.Files[entry.File-1]
		}
	}
	return decoded, nil
}

// settings returns what the World reads of a world file as it runs.
func (o *outline) settings() (*worldfile.File, error) {
	file, err := o.Settings.Read()
	if err != nil {
		return nil, records.Damaged(records.FileTable, pagePrefix, err)
	}
	for _, p := range o.Processes {
		if !p.Registered {
			file.Processes = append(file.Processes, worldfile.Process{ID: p.ID, Name: p.Name})
		}
	}
	return file, nil
}

const (
	// An edition is stored in pages, since one record of many megabytes would stall Redis.
	pageSize    = 256 << 10
	pagePrefix  = "page"
	outdatedKey = "outdated"
	// mostOutdated is how many of the files and tokens that the operator has replaced are known again.
	mostOutdated = 4096
)

func pageKey(number int) string { return records.Key(pagePrefix, records.NumberKey(uint64(number))) }

func (e encodedEdition) pages() [][]byte { return slices.Collect(slices.Chunk(e.Bytes, pageSize)) }

// marks returns what an edition is known again by: its Source, and each of its tokens.
func (o *outline) marks() []string {
	marks := []string{o.Source}
	for _, p := range o.Processes {
		if p.Token != HashToken("") {
			marks = append(marks, digestOf(p.Token[:]))
		}
	}
	return marks
}

// isOutdated reports whether the operator has replaced an edition, or one of its tokens.
func (w *World) isOutdated(o *outline) bool {
	return slices.ContainsFunc(o.marks(), func(mark string) bool { return slices.Contains(w.outdated, mark) })
}

// outdatedAfter returns the marks that a node which joins may not bring back, after an
// edit. They are forgotten when a server is started with a new file: that is how one
// who never uses apply changes the file, and must be able to change it back.
func (w *World) outdatedAfter(d *difference, occasion Occasion) []string {
	outdated := slices.Clone(w.outdated)
	if occasion == Applied {
		outdated = append(outdated, d.before.marks()...)
	} else if d.before.Source != d.after.Source {
		return nil
	}
	inForce := map[string]bool{}
	for _, mark := range d.after.marks() {
		inForce[mark] = true
	}
	outdated = slices.DeleteFunc(outdated, func(mark string) bool { return inForce[mark] })
	return outdated[max(0, len(outdated)-mostOutdated):]
}

// remember makes an edition the one that the next edit is compared with.
func (w *World) remember(d *difference, occasion Occasion) {
	before, after := w.edition.pages(), d.encoded.pages()
	for i := range max(len(before), len(after)) {
		if i >= len(after) {
			w.log.Drop(records.FileTable, pageKey(i))
		} else if i >= len(before) || !bytes.Equal(before[i], after[i]) {
			w.log.PutEncoded(records.FileTable, pageKey(i), after[i])
		}
	}
	outdated := w.outdatedAfter(d, occasion)
	if !slices.Equal(outdated, w.outdated) {
		w.log.Put(records.FileTable, outdatedKey, outdated)
	}
	w.edition, w.outdated = d.encoded, outdated
}

// loadEdition reads the edition that a store remembers, if it does.
func (s *seeding) loadEdition(from Records) (err error) {
	var encoded []byte
	pages := 0
	err = from.Scan(records.FileTable, pagePrefix, func(key string, page []byte) bool {
		isNext := key == pageKey(pages)
		if isNext {
			encoded, pages = append(encoded, page...), pages+1
		}
		return isNext
	})
	if err != nil || encoded == nil {
		return err
	}
	s.outline = &outline{}
	if err := records.Decode(encoded, s.outline); err != nil {
		return records.Damaged(records.FileTable, pagePrefix, err)
	}
	s.edition = s.outline.describe(encoded)
	s.outdated, _, err = records.Get[[]string](from, records.FileTable, outdatedKey)
	if err != nil {
		return err
	}
	if s.file, err = s.outline.settings(); err != nil {
		return err
	}
	s.reserveNames(s.file)
	return nil
}

// showRules tells the edges which edition holds, and what they need of its settings.
func (w *World) showRules() {
	w.emit(&Edited{
		Edition: w.edition.Digest, Layout: w.edition.Layout,
		ViewRange: w.file.ViewRange, MaxSpeed: w.file.MaxSpeed, Gait: Gait(w.file.Gait), OpenRegistration: w.file.Open,
		SpeechRange: w.file.SpeechRange, Voices: w.file.Voices,
	})
}
