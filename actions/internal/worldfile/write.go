package worldfile

import (
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Write returns the text that [Parse] reads as f. It gives tokens only by their hashes.
func (f *File) Write() []byte {
	var text strings.Builder
	for _, key := range settingKeys {
		if key == "treasury" {
			fmt.Fprintf(&text, "treasury: {balance: %s, welcome: %s}\n", f.Treasury, f.Welcome)
		} else if f.Settings[key] != "" {
			fmt.Fprintf(&text, "%s: %s\n", key, f.Settings[key])
		}
	}
	lists := map[string][]entry{}
	for _, p := range f.Processes {
		lists["processes"] = append(lists["processes"], p.entry())
	}
	for _, l := range f.Locations {
		key := map[bool]string{false: "m-locations", true: "u-locations"}[l.Real]
		lists[key] = append(lists[key], l.entry())
	}
	for _, it := range f.Items {
		key := map[bool]string{false: "items", true: "r-items"}[it.Real]
		lists[key] = append(lists[key], it.entry())
	}
	for _, key := range listKeys {
		if len(lists[key]) > 0 {
			text.WriteString(key + ":\n")
		}
		for _, e := range lists[key] {
			text.WriteString("  - " + e.String() + "\n")
		}
	}
	return []byte(text.String())
}

// entry is the members of a mapping, each as "key: value".
type entry []string

func (e entry) String() string { return "{" + strings.Join(e, ", ") + "}" }

// put adds a value that is YAML already, if wanted.
func (e *entry) put(wanted bool, key, value string) {
	if wanted {
		*e = append(*e, key+": "+value)
	}
}

func (e *entry) putText(key, text string) { e.put(text != "", key, Scalar(text)) }

func (e *entry) putList(key string, texts []string) {
	scalars := make([]string, len(texts))
	for i, text := range texts {
		scalars[i] = Scalar(text)
	}
	e.put(len(texts) > 0, key, "["+strings.Join(scalars, ", ")+"]")
}

func (e *entry) putBox(box spatial.Box) {
	e.put(true, "min", vector(box.Min))
	e.put(true, "max", vector(box.Max))
}

func (p Process) entry() (e entry) {
	e.putText("id", p.ID)
	e.putText("name", p.Name)
	e.put(p.Registered, "registered", "true")
	if p.TokenHash != nil {
		e.put(true, "token-sha256", Quote(hex.EncodeToString(p.TokenHash[:])))
	}
	e.put(!p.Balance.IsZero(), "balance", p.Balance.String())
	e.put(p.Consent != "" && p.Consent != Ask, "consent", string(p.Consent))
	return e
}

func (a Asset) entry(parentKey string) (e entry) {
	e.putText("id", a.ID)
	e.putText("name", a.Name)
	e.putText("owner", a.Owner)
	e.putText(parentKey, a.In)
	position, angles := rounded(mpai.Triple(a.Pose.Position)), rounded(mpai.Angles(a.Pose.Orientation))
	e.put(position != [3]float64{}, "position", triple(position))
	e.put(angles != [3]float64{}, "orientation", triple(angles))
	e.putList("public", a.Public.Names())
	if a.Price != nil {
		e.put(true, "price", a.Price.String())
	}
	return e
}

func (l Location) entry() entry {
	e := l.Asset.entry("in")
	e.putBox(l.Box)
	e.putList("devices", l.Devices)
	e.put(l.Stage, "stage", "true")
	return e
}

func (it Item) entry() entry {
	e := it.Asset.entry("at")
	e.putText("file", it.File)
	e.putText("qualifier", it.Qualifier)
	e.put(it.Scale != 0, "scale", number(it.Scale))
	e.putText("up", it.Up)
	e.put(it.Width != 0, "width", number(it.Width))
	e.putText("body", it.Shape)
	var boxes []string
	for _, box := range it.Body {
		var b entry
		b.putBox(box)
		boxes = append(boxes, b.String())
	}
	e.put(boxes != nil, "body", "["+strings.Join(boxes, ", ")+"]")
	if it.Resize != nil {
		e.put(true, "resize", vector(*it.Resize))
	}
	if it.Solid != nil {
		e.put(true, "solid", strconv.FormatBool(*it.Solid))
	}
	e.put(!it.Perceptible, "perceptible", "false")
	e.putText("colour", it.Colour)
	if it.Room != nil {
		var room entry
		room.putBox(it.Room.Box)
		room.putList("public", it.Room.Public.Names())
		e.put(true, "location", room.String())
	}
	return e
}

func number(f float64) string { return strconv.FormatFloat(f+0, 'f', -1, 64) } // adding zero mends a -0

func triple(t [3]float64) string {
	return "[" + number(t[0]) + ", " + number(t[1]) + ", " + number(t[2]) + "]"
}

// vector keeps every digit, so that a body reads back as the same one.
func vector(v spatial.Vec) string { return triple([3]float64{v.X, v.Y, v.Z}) }

// rounded drops the noise that a change of frame leaves in the last digits.
func rounded(t [3]float64) [3]float64 {
	for i := range t {
		t[i] = math.Round(t[i]*1e7) / 1e7
	}
	return t
}

var plainScalar = regexp.MustCompile(`^(-?[0-9]+(\.[0-9]+)?|[A-Za-z][A-Za-z0-9_./-]*( [A-Za-z0-9][A-Za-z0-9_./-]*)*)$`)

// Scalar writes text as a YAML scalar, with quotes only where it needs them.
func Scalar(text string) string {
	if plainScalar.MatchString(text) && !slices.Contains([]string{"null", "Null", "NULL"}, text) {
		return text
	}
	return Quote(text)
}

// Quote writes text in double quotes. It gives a control character by its number,
// since the \n in a path is taken for a folder of Windows.
func Quote(text string) string {
	var quoted strings.Builder
	for _, r := range text {
		if r == '"' || r == '\\' || !strconv.IsPrint(r) {
			fmt.Fprintf(&quoted, `\U%08X`, r)
		} else {
			quoted.WriteRune(r)
		}
	}
	return `"` + quoted.String() + `"`
}
