package worldfile

import (
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

const hall = "id: w\nm-locations: [{id: hall, min: [0, 0, 0], max: [9, 9, 3]}]\n"

func parseItem(item string) (*File, error) {
	return Parse("w.yaml", []byte(hall+"items:\n  - "+item+"\n"), Secrets{})
}

func TestWhatIsPlainlyMeantIsRead(t *testing.T) {
	const box = "id: a\n    file: a.glb\n    at: hall\n    "
	for typed, want := range map[string]string{
		box + "colour: #c08040":                             "colour #c08040",
		box + "Color: #C08040  # brown":                     "colour #C08040",
		"{id: a, colour: #c08040, name: Crate #2, file: b}": "name Crate #2 colour #c08040 file b",
		box + "name: Zoë's crate #2, the old one # moved":   "name Zoë's crate #2, the old one ",
		box + "name: Crate # 2":                             "name Crate ",
		box + "name: C#2":                                   "name C#2 ",
		box + `name: "a, colour: #c08040"`:                  "name a, colour: #c08040 colour  ",
		`{id: a, file: "C:\Users\new\table.glb"}`:           `file C:\Users\new\table.glb`,
		`{id: a, file: "models\\caf\u00e9.glb"}`:            `file models\café.glb`,
		`{id: a, file: "caf\xE9.glb"}`:                      `file café.glb`,
		box + "position: {x: 1, Y: 2, z: 0.5}":              "at {1 2 0.5}",
		box + "position: [1,5,2]":                           "at {1 5 2}",
		box + "position: [0,0, 1.5]":                        "at {0 0 1.5}",
		box + "orientation: {yaw: 90}":                      "yaw 90",
		box + "orientation: {w: 1, x: 0, y: 0, z: 1}":       "yaw 90",
	} {
		f, err := parseItem(typed)
		if err != nil {
			t.Errorf("%s: %v", typed, err)
			continue
		}
		it := f.Items[0]
		yaw, _, _ := it.Pose.Orientation.Euler()
		got := fmt.Sprintf("name %s colour %s file %s at %v yaw %.0f", it.Name, it.Colour, it.File, it.Pose.Position, yaw)
		if !strings.Contains(got, want) || f.Warnings != nil {
			t.Errorf("%s\ngave %s %q", typed, got, f.Warnings)
		}
	}
}

func TestKeysMayBeSpeltOtherwiseAndTimesInDays(t *testing.T) {
	f, err := Parse("w.yaml", []byte(`
$schema: world.json
x-shapes: {cube: &cube [{min: [0, 0, 0], max: [1, 1, 1]}]}
ID: w
Rules: {max_speed: 3, viewRange: 7}
limits: {Message_Time: 1d 12h}
prices: {Convert: {model: PayPerTime, price: 1, period: 2w}}
M_Locations: [{id: hall, min: [0, 0, 0], max: [9, 9, 3]}]
items: [{id: a, body: *cube}]`), Secrets{})
	if err != nil {
		t.Fatal(err)
	}
	if f.MaxSpeed != 3 || f.ViewRange != 7 || f.Limits.MessageTime != 36*time.Hour || len(f.Items[0].Body) != 1 {
		t.Errorf("got %+v", f)
	}
}

func TestWhatIsNotPlainGetsItsCause(t *testing.T) {
	for typed, want := range map[string]string{
		"{id: a, file: a, at: hall, position: [1,5, 2]}":        "line 4: position has 1,5, which may be one number or two",
		"{id: a, file: a, at: hall, orientation: [22,5, 0, 0]}": "orientation has 22,5",
		"{id: a, file: a, scale: 1,5}":                          "scale is 1,5, and a comma ends a value; write a fraction with a point",
		"{id: a, file: a, rotation: [1, 2, 3]}":                 "did you mean orientation?",
		"{id: a, file: a, at: hall, position: {x: 1, y: 2}}":    "z of position is missing",
		"{id: a, file: a, at: hall, orientation: {x: 1}}":       "use one of yaw, pitch, roll",
		"{id: a, file: a, colour: '#000000', color: '#ffffff'}": "has the key colour twice",
		"id: room #2\n    file: a":                              "line 4: the id ends before the #",
		"id: a\n    file: a\n    name: Crate #old":              "line 6: the name ends before the #",
	} {
		f, err := parseItem(typed)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(f.Warnings)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngave %s", typed, got)
		}
	}
}

// styles are ways to write a long list. Each has a head, an element with a number in it, and a tail.
var styles = map[string][3]string{
	"an element to a line": {hall + "items:\n", "  - {id: i%d, at: hall, position: [1, 2, 0], body: [{min: [0, 0, 0], max: [1, 1, 1]}]}\n", ""},
	"a key to a line": {
		hall + "items:\n- &first\n  id: first\n  file: a\n",
		"# a comment, with [ and '\n- <<: *first\n  id: i%d\n  name: \"it's - [\"\n  public:\n  - MM-Move\n\n", "currency: EUR\n",
	},
	"JSON": {
		`{"id": "w", "m-locations": [{"id": "hall", "min": [0, 0, 0], "max": [9, 9, 3]}],` + "\n\"items\": [\n",
		` {"id": "i%d", "name": "a \" ], b", "at": "hall", "position": [1, 2, 0], "body": [{"min": [0, 0, 0], "max": [1, 1, 1]}]},` + "\n",
		`{"id": "last", "file": "a"}]}`,
	},
	"JSON on one line": {`{"id":"w","m-locations":[{"id":"hall","min":[0,0,0],"max":[9,9,3]}],"items":[`, `{"id":"i%d","file":"a"},`, `{"id":"last","file":"a"}]}`},
}

func longFile(style [3]string, items int) string {
	var text strings.Builder
	text.WriteString(style[0])
	for i := range items {
		fmt.Fprintf(&text, style[1], i)
	}
	return text.String() + style[2]
}

func (n *node) String() string {
	var members []string
	for _, m := range n.members {
		members = append(members, fmt.Sprint(m.key, m.line, m.value))
	}
	return fmt.Sprint(n.line, n.kind, n.text, slices.Collect(n.elements), members)
}

func TestAFileInPiecesIsReadAsAWholeOneIs(t *testing.T) {
	for name, style := range styles {
		text := longFile(style, 40)
		whole, inPieces := &Mistakes{}, &Mistakes{}
		want, got := parseYAML(text, len(text), whole), parseYAML(text, 100, inPieces)
		if want == nil || got == nil || got.String() != want.String() {
			t.Fatalf("%s: %v, %v\n got %v\nwant %v", name, whole.Err(), inPieces.Err(), got, want)
		}
		if rest := outlineOf(text, 100).text; strings.Count(rest, "id") > 9 {
			t.Errorf("%s: this is left to parse at once:\n%s", name, rest)
		}
		broken := regexp.MustCompile(`"?i20"?`).ReplaceAllString(text, "@i20")
		_ = fmt.Sprint(parseYAML(broken, 100, inPieces))
		before, _, _ := strings.Cut(text, "i20")
		line := 1 + strings.Count(before, "\n")
		if len(inPieces.list) == 0 || inPieces.list[0].line != line {
			t.Errorf("%s: the slip on line %d gave %v", name, line, inPieces.Err())
		}
	}
}

func TestReadingALongFileHoldsLittleMemory(t *testing.T) {
	text := longFile(styles["an element to a line"], 3000)
	live := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the parser pools its memory, which takes two
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before := live()
	var most, count int
	for range (object{value{node: parseYAML(text, pieceSize, &Mistakes{})}}).get("items").each() {
		if count%1000 == 999 {
			most = max(most, live()-before)
		}
		count++
	}
	if count != 3000 || most > 8*len(text) {
		t.Errorf("%d bytes of text held %d, and gave %d Items", len(text), most, count)
	}
}

func FuzzPieces(f *testing.F) {
	for _, style := range styles {
		f.Add(longFile(style, 3))
	}
	f.Add("items: [{id: a, colour: #c08040, name: Crate #2, file: \"a\\b\"}]")
	f.Fuzz(func(t *testing.T, text string) {
		m := &Mistakes{}
		quoted := quoteAsMeant(text, m)
		o := outlineOf(quoted, 20)
		parseYAML(quoted, 20, &Mistakes{})
		if lines := strings.Count(text, "\n"); strings.Count(quoted, "\n") != lines || strings.Count(o.text, "\n") != lines {
			t.Errorf("lines have moved in %q or %q", quoted, o.text)
		}
	})
}
