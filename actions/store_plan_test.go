package actions

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const smallWorld = `id: café
processes:
  - {id: zoë, balance: 0.10, token: "${TOKEN}"}
m-locations:
  - id: place
    min: [-9, -9, 0]
    max: [9, 9, 9]
    public: [mm-move, MM_ADD, "Property change"]
items:
  - id: 007
    owner: zoë
    at: place
    position: [1, 2.5, 0]
    body: [{min: [0, 0, 0], max: [1, 1, 1]}]
`

const smallWorldAsJSON = "{\n\t\"id\": \"caf\\u00e9\",\n\t\"processes\": [{\"id\": \"zoë\", \"balance\": 0.10, \"token\": \"${TOKEN}\"}],\n" +
	"\t\"m-locations\": [{\"id\":\"place\",\"min\":[-9,-9,0],\"max\":[9e0,9,9],\"public\":[\"MM-Move\",\"MM-Add\",\"PropertyChange\"]}],\n" +
	"\t\"items\": [{\"id\": \"007\", \"owner\": \"zoë\", \"at\": \"place\", \"position\": [1, 2.5, 0], \"body\": [{\"min\": [0, 0, 0], \"max\": [1, 1, 1]}]}]\n}"

func readSmall(text string) (*Plan, error) {
	return ReadPlan(Source{Name: "w.yaml", Text: []byte(text), Env: func(name string) string { return map[string]string{"TOKEN": "sesame\r\n"}[name] }})
}

func TestWorldFileIsReadAsPeopleSaveIt(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(strings.ReplaceAll(smallWorld, "\n", "\r\n"))
		return text
	}
	for name, text := range map[string]string{
		"plain": smallWorld, "a byte-order mark": "\ufeff" + smallWorld, "CR": strings.ReplaceAll(smallWorld, "\n", "\r"),
		"UTF-16":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 with no mark": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":              encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"decomposed accents":  strings.Replace(smallWorld, "owner: zoë", "owner: zoe\u0308", 1),
		"document markers":    "%YAML 1.2\n---\n# a world\n" + smallWorld + "...\n",
		"JSON with tabs":      smallWorldAsJSON,
	} {
		plan, err := readSmall(text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		w, _, _ := Open(plan, nil, epoch)
		it, _ := w.Item("zoë", "007")
		wallet, _ := w.Wallet("zoë")
		tokens := eventsOf[*TokenSet](&stage{seen: w.Events(nil)})
		got := fmt.Sprint(plan.ID(), it.Pose.Position, wallet.Balance, w.Locations()[0].Public, *tokens[0] == TokenSet{"zoë", HashToken("sesame")})
		if want := "café{1 2.5 0} 0.1 [MM-Add MM-Move Property Change] true"; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestMistakeInAWorldFileGetsItsLineAndCause(t *testing.T) {
	const second = "  - {id: b, at: place, body: [{min: [0, 0, 0], max: [1, 1, 1]}], "
	for _, c := range []struct{ old, new, want string }{
		{"position:", "positoin:", `line 13: unknown key "positoin" in items; did you mean position?`},
		{"id: café\n", "", "line 1: id is missing"},
		{"owner: zoë", "owner: zoe", "line 10: the owner of 007 is zoe, which is not among the processes"},
		{"at: place", "at: plaza", "line 10: 007 is at plaza, which is not among the m-locations"},
		{"    at: place\n", "", "line 12: position of 007 means nothing without `at`"},
		{"[1, 2.5, 0]", "[8.5, 0, 0]", "line 10: 007 sticks out of place by 0.5 m"},
		{"[1, 2.5, 0]", "[1, 2,5, 0]", "line 13: position has 2,5"},
		{"[1, 2.5, 0]", "[1, 2, 5, 0]", "line 13: position must have 3 numbers, x, y and z, not 4"},
		{"[1, 2.5, 0]", "[1, .nan, 0]", "line 13: position must be a number"},
		{"[1, 2.5, 0]", "[1, 2.5, 0", "this is not YAML"},
		{"    owner", "\towner", "line 11: this is not YAML: the line starts with a tab"},
		{"mm-move", "MM-Mvoe", `line 8: public names "MM-Mvoe", which is not an action; did you mean MM-Move?`},
		{"max: [9, 9, 9]", "max: [9, 9, 0]", "line 7: max of place must be above its min"},
		{"    min: [-9", "    orientation: [5, 0, 0]\n    min: [-9", "line 6: orientation cannot turn place"},
		{"    min: [-9", "    in: place\n    min: [-9", "line 5: place is inside itself"},
		{"items:", "  - {id: shed, in: place, min: [0, 0, 0], max: [1, 1, 10]}\nitems:", "line 9: shed sticks out of place by 1 m"},
		{"0.10", "-1", "line 3: balance: the amount -1 is negative"},
		{"${TOKEN}", "${OTHER}", "line 3: token needs the environment variable OTHER"},
		{"id: place", "id: zoë", "line 5: the ID zoë is already used on line 3"},
		{"id: 007", "id: '@007'", "line 10: id starts with @"},
		{"zoë", "zo\xeb", "line 3: the byte 0xEB is not UTF-8"},
		{"", second + "position: [1.5, 2, 0]}", "line 15: b overlaps 007"},
		{"", second + "file: b.glb}", "line 15: the file of b, b.glb: file does not exist"},
		{"", "persona: {spawn: place, position: [0, 0, 8]}", "line 15: a Persona at the spawn sticks out of place by 0.8 m"},
		{"", "registration: free", `line 15: registration cannot be "free"; it is one of closed, open`},
		{"", "limits: {legs: many}", "line 15: the limit legs must be a whole number"},
		{"", "prices: {Convert: {model: AdSupported, price: 1}}", `line 15: model cannot be "AdSupported"; it is one of OneTime, PayPerUse`},
		{"", "prices: {Convert: {model: Subscription, price: 1}}", "line 15: the price of Convert: Subscription needs a period"},
		{"", "prices: {Author: {model: OneTime, price: 1}}", "line 15: Author has a price, but this server does not perform it"},
		{"", "prices: {Transact: {model: OneTime, price: 1}}", "line 15: prices cannot cover Transact"},
		{"", "id: again", "line 15: this is not YAML"},
		{"", "---\nid: again", "line 16: a second YAML document"},
		{"", "rules: " + strings.Repeat("[", 100_000), "line 15: brackets nest deeper"},
		{smallWorld, "# nothing\n", "line 1: the file is empty"},
	} {
		text := smallWorld + c.new
		if c.old != "" {
			text = strings.Replace(smallWorld, c.old, c.new, 1)
		}
		if _, err := readSmall(text); err == nil || !strings.HasPrefix(err.Error(), "w.yaml: line ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got  %v\nwant %s", err, c.want)
		}
	}
}

func FuzzWorldFile(f *testing.F) {
	for _, seed := range []string{smallWorld, smallWorldAsJSON, market, "a: &a [*a]\n<<: *a\n? [1]\n: |\n  x"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if _, err := readTestPlan(string(text)); err == nil {
			newStage(t, string(text)).restart()
		} else if !strings.HasPrefix(err.Error(), "world.yaml: line ") {
			t.Errorf("the error has no line: %v", err)
		}
	})
}
