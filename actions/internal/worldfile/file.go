// Package worldfile reads and writes the YAML file that describes a world. It finds every
// mistake of form and every dangling ID; the World judges the geometry.
package worldfile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// File is a world file.
type File struct {
	ID        string
	Currency  string
	Open      bool // anyone may Register
	Persona   *Persona
	Gait      Gait
	ViewRange float64
	MaxSpeed  float64 // 0 for no limit
	// SpeechRange is how far speech and voice carry, and Voices how many a listener gets at once.
	SpeechRange float64
	Voices      int
	Treasury    pricing.Amount
	Welcome     pricing.Amount
	Limits      limits.Limits
	Prices      map[*mpai.PA]*pricing.Price
	PriceLines  map[*mpai.PA]int
	Settings    Settings // all the above, as text

	Processes []Process
	Locations []Location // each after its parent
	Items     []Item

	Warnings []string
}

// Persona is what every user's avatar is like.
type Persona struct {
	Line        int
	Spawn       string
	Position    *spatial.Vec // nil for the middle of the spawn's floor
	Orientation spatial.Rotation
	Body        spatial.Body
	Passable    bool // nothing clashes with one
}

// Gait is persona.walk. Its limits hold for every Walk, in any world.
type Gait struct {
	Step, Slope, Jump float64
	Bound             bool // the file has the key, so Personas are bound to the ground
}

// Consent is how a Process answers a Rights Change.
type Consent string

// The ways to answer.
const (
	Ask    Consent = "ask"
	Accept Consent = "accept"
	Refuse Consent = "refuse"
)

// Process is one entry of `processes`.
type Process struct {
	Line      int
	ID        string
	Name      string
	TokenHash *[sha256.Size]byte // nil if it has no token
	Balance   pricing.Amount
	Consent   Consent
	// Registered lets it be a user who has registered, and is listed only as an owner.
	Registered bool
}

// Asset is what Locations and Items have in common.
type Asset struct {
	Line   int
	ID     string
	Name   string
	Real   bool // a U-Location or an R-Item
	Owner  string
	Public mpai.Set
	Price  *pricing.Amount // if it starts out for sale
	In     string          // the Location that Pose is relative to
	Pose   spatial.Pose    // relative to In
}

// Location is one entry of `m-locations` or `u-locations`.
type Location struct {
	Asset
	Box     spatial.Box
	Devices []string
	Stage   bool // voices from it are heard throughout its parent
}

// Item is one entry of `items` or `r-items`.
type Item struct {
	Asset
	Body        spatial.Body
	Shape       string  // "mesh" or "bounds", if `body` is one of those words
	Width       float64 // of a picture
	Resize      *spatial.Vec
	Solid       *bool // nil unless the file says
	Colour      string
	File        string
	Qualifier   string
	Scale       float64
	Up          string
	Perceptible bool
	Room        *Room
}

// Room is the Location that an Item carries.
type Room struct {
	Box    spatial.Box
	Public mpai.Set
}

// Mistakes collects what is wrong with a file.
type Mistakes struct {
	File     string
	list     []mistake
	warnings []string
}

// Warn records something that is allowed, and may not be what was meant.
func (m *Mistakes) Warn(line int, format string, args ...any) {
	warning := fmt.Sprintf("%s: line %d: %s", m.File, line, fmt.Sprintf(format, args...))
	if len(m.warnings) < maxShown && !slices.Contains(m.warnings, warning) {
		m.warnings = append(m.warnings, warning)
	}
}

type mistake struct {
	line  int
	cause string
}

// maxShown keeps the first mistakes on the screen.
const maxShown = 20

// Add records a mistake.
func (m *Mistakes) Add(line int, format string, args ...any) {
	m.list = append(m.list, mistake{line, fmt.Sprintf(format, args...)})
}

// Err returns the mistakes in the file's order, one to a line, or nil.
func (m *Mistakes) Err() error {
	slices.SortStableFunc(m.list, func(a, b mistake) int { return cmp.Compare(a.line, b.line) })
	m.list = slices.Compact(m.list)
	var errs []error
	for _, e := range m.list[:min(len(m.list), maxShown)] {
		errs = append(errs, fmt.Errorf("%s: line %d: %s", m.File, e.line, e.cause))
	}
	if more := len(m.list) - maxShown; more > 0 {
		errs = append(errs, fmt.Errorf("%s: and %d more mistakes", m.File, more))
	}
	return errors.Join(errs...)
}
