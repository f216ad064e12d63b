// Package mpai reads and writes the JSON of MMM-TEC V2.2: the envelope of a
// Process Action (PA) and the data types that many PAs share. It reads
// leniently and writes strictly, and knows nothing of what a PA does.
package mpai

import (
	"slices"
	"strings"
)

// PA is what the standard's schema says of one Process Action's documents.
type PA struct {
	Name string
	// Status is the number of the response complement that holds PAStatus.
	Status int

	codes      []string // of the Header; the schema's own is first
	simpleTime bool     // Time is a SimpleTime
	stem       string   // of the ...PAID, ...PARQ and ...PARS keys
	bit        Set
}

// The 30 Process Actions.
var (
	Authenticate   = define("Authenticate", 4, true, "AUP")
	Author         = define("Author", 4, true, "ATP")
	Convert        = define("Convert", 4, true, "CVP")
	Discover       = define("Discover", 3, true, "DSP")
	Execute        = define("Execute", 3, true, "EXP")
	Hide           = define("Hide", 3, true, "HDP")
	Identify       = define("Identify", 3, true, "IDF", "IDP")
	Interpret      = define("Interpret", 3, true, "ITP")
	License        = define("License", 2, true, "LCS")
	MMAdd          = define("MM-Add", 3, true, "2DP")
	MMAnimate      = define("MM-Animate", 3, true, "2AP")
	MMCapture      = define("MM-Capture", 3, true, "2CP")
	MMMove         = define("MM-Move", 3, false, "2MP")
	MMSend         = define("MM-Send", 3, false, "MSP", "2SP")
	Modify         = define("Modify", 3, false, "MOP", "MDP")
	MUActuate      = define("MU-Actuate", 3, true, "3CP")
	MUAdd          = define("MU-Add", 3, false, "3DP")
	MUAnimate      = define("MU-Animate", 3, false, "3AP")
	MUMove         = define("MU-Move", 3, false, "3MP")
	MUSend         = define("MU-Send", 3, false, "3SP")
	Post           = define("Post", 2, false, "PTP")
	PropertyChange = define("Property Change", 3, true, "PCP")
	Register       = define("Register", 2, false, "RGP")
	Resolve        = define("Resolve", 3, false, "RSP", "MSP")
	RightsChange   = define("Rights Change", 3, false, "RCP")
	Transact       = define("Transact", 2, true, "TRP")
	UMActuate      = define("UM-Actuate", 4, true, "1AP")
	UMCapture      = define("UM-Capture", 5, false, "1CP")
	UMSend         = define("UM-Send", 2, false, "1SP")
	Validate       = define("Validate", 4, false, "VLP")
)

// These are no actions, but Rights to them are named, granted and listed in the same way.
var (
	// TimedPath is the Right to move on a timed Trajectory.
	TimedPath = &PA{Name: "Trajectory", bit: 1 << 63}
	// Fly is the Right of a Persona to leave the ground in a Location.
	Fly = &PA{Name: "Fly", bit: 1 << 62}

	otherRights = []*PA{TimedPath, Fly}
)

// RightNamed is Named for all that a Right can be to: an action, TimedPath or Fly.
func RightNamed(name string) *PA {
	for _, right := range otherRights {
		if Fold(name) == Fold(right.Name) {
			return right
		}
	}
	return Named(name)
}

var (
	catalogue []*PA
	byName    = map[string]*PA{} // by folded name
	byRequest = map[string]*PA{} // by ...PARQ and ...PARS key
)

func define(name string, status int, simpleTime bool, codes ...string) *PA {
	stem := strings.NewReplacer("-", "", " ", "").Replace(name)
	pa := &PA{name, status, codes, simpleTime, stem, 1 << len(catalogue)}
	catalogue = append(catalogue, pa)
	byName[Fold(name)], byRequest[stem+"PARQ"], byRequest[stem+"PARS"] = pa, pa, pa
	return pa
}

// All returns every Process Action of the standard.
func All() []*PA { return catalogue }

// Named returns the PA with that name, whatever its letter case, spaces and
// hyphens, or nil.
func Named(name string) *PA { return byName[Fold(name)] }

// Fold drops from a name what people vary when they type it.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-\u00a0\u2010\u2011\u2013", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// Header returns the Header that the schema gives pa.
func (pa *PA) Header() string { return "MMM-" + pa.codes[0] + "-V2.2" }

func (pa *PA) accepts(header string) bool {
	rest, isMMM := strings.CutPrefix(header, "MMM-")
	code, version, _ := strings.Cut(rest, "-")
	// The page of Rights Change points to the schema of V2.1.
	return isMMM && slices.Contains(pa.codes, code) && (version == "V2.2" || version == "V2.1" && pa == RightsChange)
}

func withHeader(header string) *PA {
	for _, pa := range catalogue {
		if pa.accepts(header) {
			return pa
		}
	}
	return nil
}

// Set is a set of Process Actions.
type Set uint64

// With returns s and pa.
func (s Set) With(pa *PA) Set { return s | pa.bit }

// Has reports whether pa is in s.
func (s Set) Has(pa *PA) bool { return s&pa.bit != 0 }

// Names lists the members of s.
func (s Set) Names() (names []string) {
	for _, pa := range slices.Concat(catalogue, otherRights) {
		if s.Has(pa) {
			names = append(names, pa.Name)
		}
	}
	return names
}

// SetOf is the inverse of Names.
func SetOf(names []string) (s Set) {
	for _, name := range names {
		if pa := RightNamed(name); pa != nil {
			s = s.With(pa)
		}
	}
	return s
}
