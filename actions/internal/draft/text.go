package draft

import (
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"
	"unicode"

	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

// garden is the bare floor that is left around a model from which one can walk
// out. Any other gets none, since who fell onto it could not climb back.
const garden = 5.0

const template = `# A world around one model, for minstance serve --world.
# Lengths are metres, with x east, y north and z up. docs/world-file.md has every key.
id: %s
registration: open   # anyone may join
persona:
  spawn: grounds
  position: %s   # where newcomers stand
  orientation: [%s, 0, 0]   # and the way they face, in degrees left of east
  walk: {step: %s, slope: %d, jump: 1}   # the highest step, the steepest slope, the highest jump
rules: {view-range: 30, max-speed: 10}
m-locations:
  - id: grounds   # the bounds of the world
    min: %s
    max: %s
    public: [MM-Move, MM-Add]   # anyone may walk and place Items; add Fly to let them fly
items:
  - id: model
    file: %s   # relative to this file
    scale: %s   # the metres in one of its units
    up: %s
    body: mesh   # it is as solid as it looks
    at: grounds
`

func worldFile(file string, r *reading, spawn *place) []byte {
	bounds := r.around(0)
	fits := body.Inside(spatial.Pose{Position: spawn.at}, bounds, spatial.Pose{})
	if r.region.reachesFloor() || !fits {
		bounds = r.around(garden)
	}
	// Rounded up, or the feet would be in the floor.
	feet := spawn.at
	feet.Z = math.Ceil(feet.Z*1000-0.01) / 1000
	return fmt.Appendf(nil, template, strconv.Quote(idOf(file)), triple(feet), number(r.outlook(spawn)), number(step), slope,
		triple(bounds.Min), triple(bounds.Max), worldfile.Quote(file), number(r.scale), r.up)
}

// idOf makes "old-mill" of "models/Old Mill.obj.zip".
func idOf(file string) string {
	const longest = 60
	name := strings.TrimSuffix(strings.ToLower(path.Base(file)), ".zip")
	name = strings.TrimSuffix(name, path.Ext(name))
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) })
	if len(words) == 0 {
		return "world"
	}
	id := []rune(strings.Join(words, "-"))
	return string(id[:min(len(id), longest)])
}

func number(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

// triple gives a point to the millimetre.
func triple(v spatial.Vec) string {
	rounded := func(f float64) string { return number(math.Round(f*1000)/1000 + 0) } // adding zero mends a -0
	return fmt.Sprintf("[%s, %s, %s]", rounded(v.X), rounded(v.Y), rounded(v.Z))
}
