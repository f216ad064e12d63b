package worldfile

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// MaxSize bounds a world file: about 660,000 plain Items.
const MaxSize limits.Bytes = 64 << 20

const (
	defaultViewRange          = 20
	defaultVoices, mostVoices = 6, 32
)

var (
	defaultPersonaBody = spatial.Body{{Min: spatial.Vec{X: -0.25, Y: -0.25}, Max: spatial.Vec{X: 0.25, Y: 0.25, Z: 1.8}}}
	colourPattern      = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)
)

// Secrets are where tokens come from that a file does not spell out. Each may be nil.
type Secrets struct {
	// Env looks up the variables that tokens name.
	Env func(name string) string
	// Kept may give the hash of a Process's token, for when Env lacks such a variable.
	Kept func(process string) ([sha256.Size]byte, bool)
}

// Parse reads the file called name.
func Parse(name string, data []byte, secrets Secrets) (*File, error) {
	m := &Mistakes{File: name}
	if limits.Bytes(len(data)) > MaxSize {
		m.Add(1, "the file is larger than %v", MaxSize)
		return nil, m.Err()
	}
	text, ok := decodeText(data, m)
	if !ok {
		return nil, m.Err()
	}
	root := parseYAML(quoteAsMeant(text, m), pieceSize, m)
	if root == nil {
		return nil, m.Err()
	}
	f := &File{Warnings: m.warnings}
	f.read(value{root, "the world file", m}, secrets)
	// A mistyped key would make its ID dangle too: one mistake is enough.
	if err := m.Err(); err != nil {
		return nil, err
	}
	f.link(m)
	if err := m.Err(); err != nil {
		return nil, err
	}
	return f, nil
}

// listKeys are the top-level keys that are not settingKeys.
var listKeys = []string{"processes", "m-locations", "u-locations", "items", "r-items"}

func (f *File) read(root value, secrets Secrets) {
	o := root.object(slices.Concat(settingKeys, listKeys)...)
	if o.kind != mapping && o.present() {
		return
	}
	f.readSettings(o)
	for v := range o.get("processes").each() {
		f.readProcess(v, secrets)
	}
	for _, space := range []struct {
		locations, items string
		real             bool
	}{{"m-locations", "items", false}, {"u-locations", "r-items", true}} {
		for v := range o.get(space.locations).each() {
			f.readLocation(v, space.real)
		}
		for v := range o.get(space.items).each() {
			f.readItem(v, space.real)
		}
	}
	if len(f.Locations) == 0 || f.Locations[0].Real {
		o.get("m-locations").fail("needs at least one entry")
	}
}

func (f *File) readSettings(o object) {
	f.Limits, f.Gait = limits.Default(), Gait{Step: 0.4, Slope: 45, Jump: 1}
	f.readLimits(o.get("limits"))
	f.ID = f.newID(o.get("id"))
	f.Currency = cmp.Or(o.get("currency").text(), "MVC")
	f.Open = choice(o.get("registration"), "closed", "open") == "open"

	rules := o.get("rules").object("view-range", "max-speed", "speech-range", "voices")
	f.ViewRange, f.MaxSpeed = rules.get("view-range").positive(defaultViewRange), rules.get("max-speed").positive(0)
	f.SpeechRange, f.Voices = rules.get("speech-range").positive(f.ViewRange), rules.get("voices").voices()
	treasury := o.get("treasury").object("balance", "welcome")
	f.Treasury, f.Welcome = treasury.get("balance").amount(), treasury.get("welcome").amount()
	f.readPersona(o.get("persona"))
	f.readPrices(o.get("prices"))
	if len(o.mistakes.list) == 0 { // so every value has been read, and is no larger than its form allows
		f.Settings = settingsOf(o)
	}
}

func (f *File) newID(v value) string {
	id := v.required().id()
	if err := mpai.CheckID(id, f.Limits.IDLength); err != nil && v.kind == scalar {
		v.fail("%v", err)
	}
	return id
}

func (f *File) readLimits(v value) {
	var names []string
	for name := range limits.Defaults() {
		names = append(names, name)
	}
	o := v.object(names...)
	for _, name := range names {
		if setting := o.get(name); setting.present() {
			if err := f.Limits.Set(name, setting.text()); err != nil {
				v.mistakes.Add(setting.line, "%v", err)
			}
		}
	}
}

func (f *File) readPersona(v value) {
	if !v.present() {
		return
	}
	o := v.object("spawn", "body", "position", "orientation", "passable", "walk")
	f.readGait(o.get("walk"))
	// As when its limits are commented out. To take that for no rule would let everyone fly.
	if o.has("walk") && !o.get("walk").present() {
		f.Gait.Bound = true
	}
	f.Persona = &Persona{
		Line: o.get("spawn").line, Spawn: o.get("spawn").required().id(),
		Orientation: o.get("orientation").rotation(), Body: o.get("body").body(f.Limits.Boxes), Passable: o.get("passable").flag(false),
	}
	if f.Persona.Body == nil {
		f.Persona.Body = defaultPersonaBody
	}
	if position := o.get("position"); position.present() {
		f.Persona.Position = new(position.vec())
	}
}

// readGait reads `walk`: a mapping of limits, or true for the default ones.
func (f *File) readGait(v value) {
	if v.kind == scalar {
		f.Gait.Bound = v.flag(false)
		return
	}
	o := v.object("step", "slope", "jump")
	f.Gait = Gait{
		Step:  o.get("step").between(0.01, 100, "metres", f.Gait.Step),
		Slope: o.get("slope").between(0, 75, "degrees", f.Gait.Slope),
		Jump:  o.get("jump").between(0, 100, "metres", f.Gait.Jump),
		Bound: v.present(),
	}
}

func (f *File) readProcess(v value, secrets Secrets) {
	o := v.object("id", "name", "token", "token-sha256", "balance", "consent", "registered")
	p := Process{
		Line: o.get("id").line, ID: f.newID(o.get("id")), Name: o.get("name").text(), Balance: o.get("balance").amount(),
		Consent: choice(o.get("consent"), Ask, Accept, Refuse), Registered: o.get("registered").flag(false),
	}
	p.TokenHash = secrets.readToken(o, p.ID)
	if p.Registered && (p.TokenHash != nil || p.Consent != Ask) {
		o.get("registered").fail("means that %s is a user's, so the file cannot give its token or its consent", p.ID)
	}
	f.Processes = append(f.Processes, p)
}

// readToken returns the hash of a Process's token, or nil if it has none.
func (s Secrets) readToken(o object, process string) *[sha256.Size]byte {
	var kept *[sha256.Size]byte
	token := strings.TrimSpace(o.get("token").expand(func(name string) string {
		if s.Env != nil && s.Env(name) != "" {
			return s.Env(name)
		}
		if s.Kept == nil {
			return ""
		}
		hash, isKept := s.Kept(process)
		if !isKept {
			return ""
		}
		kept = &hash
		return name // any text will do, since the hash takes its place
	}))
	hashed := o.get("token-sha256")
	hash, err := hex.DecodeString(hashed.text())
	switch {
	case strings.ContainsFunc(token, unicode.IsControl):
		o.get("token").fail("has a control character, which no HTTP header can carry")
	case hashed.present() && o.get("token").present():
		hashed.fail("stands for a `token`; give one of the two")
	case hashed.present() && (err != nil || len(hash) != sha256.Size):
		hashed.fail("must be 64 hexadecimal digits")
	case hashed.present():
		return (*[sha256.Size]byte)(hash)
	case kept != nil:
		return kept
	case token != "":
		return new(sha256.Sum256([]byte(token)))
	}
	return nil
}

func (f *File) readAsset(o object, parentKey string, isReal bool) Asset {
	a := Asset{
		Line: o.get("id").line, ID: f.newID(o.get("id")), Name: o.get("name").text(), Real: isReal,
		Owner: o.get("owner").id(), In: o.get(parentKey).id(),
		Pose: spatial.Pose{Position: o.get("position").vec(), Orientation: o.get("orientation").rotation()},
	}
	a.Public = o.get("public").rights()
	if o.get("price").present() {
		a.Price = new(o.get("price").amount())
		if a.Owner == "" {
			o.get("price").fail("of %s needs an `owner` to be paid", a.ID)
		}
	}
	return a
}

func (v value) voices() int {
	if !v.present() {
		return defaultVoices
	}
	n := v.count()
	if n > mostVoices {
		v.fail("can be at most %d", mostVoices)
	}
	return n
}

// rights reads a `public` list.
func (v value) rights() (set mpai.Set) {
	for name := range v.each() {
		if right := mpai.RightNamed(name.text()); right != nil {
			set = set.With(right)
		} else {
			name.action(name.text()) // says that it is none
		}
	}
	return set
}

// extent reads the box of the Location with that ID.
func (o object) extent(id string) spatial.Box {
	before := len(o.mistakes.list)
	box := spatial.Box{Min: o.get("min").required().vec(), Max: o.get("max").required().vec()}
	if size := box.Size(); len(o.mistakes.list) == before && min(size.X, size.Y, size.Z) < spatial.MinEdge {
		o.get("max").fail("of %s must be above its min in x, y and z", id)
	}
	return box
}

func (f *File) readLocation(v value, isReal bool) {
	keys := []string{"id", "name", "in", "position", "orientation", "min", "max", "owner", "public", "price"}
	if isReal {
		keys = append(keys, "devices")
	} else {
		keys = append(keys, "stage")
	}
	o := v.object(keys...)
	l := Location{Asset: f.readAsset(o, "in", isReal)}
	l.Box = o.extent(l.ID)
	if l.In == "" && l.Pose.Orientation != (spatial.Rotation{}) {
		o.get("orientation").fail("cannot turn %s: a top-level Location is not rotated", l.ID)
	}
	l.Stage = o.get("stage").flag(false)
	if l.Stage && l.In == "" {
		o.get("stage").fail("of %s needs `in`: a stage is heard throughout its parent", l.ID)
	}
	for device := range o.get("devices").each() {
		l.Devices = append(l.Devices, device.id())
	}
	f.Locations = append(f.Locations, l)
}

func (f *File) readItem(v value, isReal bool) {
	keys := []string{"id", "name", "owner", "public", "price", "body", "solid", "perceptible", "colour", "file", "qualifier", "scale", "up",
		"width", "resize", "at", "position", "orientation"}
	if !isReal {
		keys = append(keys, "location")
	}
	o := v.object(keys...)
	it := Item{
		Asset: f.readAsset(o, "at", isReal), Width: o.get("width").positive(0),
		Colour: o.get("colour").text(), File: o.get("file").text(), Qualifier: o.get("qualifier").text(),
		Scale: o.get("scale").positive(0), Up: choice(o.get("up"), "", "y", "z"), Perceptible: o.get("perceptible").flag(true),
	}
	it.readBody(o.get("body"), f.Limits.Boxes)
	if o.get("solid").present() {
		it.Solid = new(o.get("solid").flag(true))
	}
	if o.get("width").present() && o.get("body").present() {
		o.get("width").fail("makes the body of %s; give it or a `body`, not both", it.ID)
	}
	if carried := o.get("location"); carried.present() {
		room := carried.object("min", "max", "public")
		it.Room = &Room{room.extent(it.ID), room.get("public").rights()}
	}
	it.readResize(o.get("resize"))
	if it.Colour != "" && !colourPattern.MatchString(it.Colour) {
		o.get("colour").fail(`must be like "#c08040", quotes included`)
	}
	if it.File == "" && !o.get("body").present() && it.Room == nil {
		v.mistakes.Add(it.Line, "%s needs a body or a file", it.ID)
	}
	for _, needs := range [][2]string{{"position", "at"}, {"orientation", "at"}, {"qualifier", "file"}, {"scale", "file"}, {"up", "file"}, {"width", "file"}} {
		if key := o.get(needs[0]); key.present() && !o.get(needs[1]).present() {
			key.fail("of %s means nothing without `%s`", it.ID, needs[1])
		}
	}
	f.Items = append(f.Items, it)
}

// readBody reads `body`: boxes, or a word that says how to make one from the model.
func (it *Item) readBody(v value, maxBoxes int) {
	if len(v.list) == 1 && v.list[0].kind == scalar { // as in [mesh]
		v.node = v.list[0]
	}
	if v.kind != scalar {
		it.Body = v.body(maxBoxes)
		return
	}
	it.Shape = mpai.Fold(v.text())
	if it.Shape != "mesh" && it.Shape != "bounds" {
		v.fail("cannot be %q; it is mesh, bounds or a list of boxes", mpai.Clip(v.text(), 60))
	} else if it.File == "" {
		v.fail("of %s is its model's %s, so it needs a `file`", it.ID, it.Shape)
	}
}

func (it *Item) readResize(v value) {
	if !v.present() {
		return
	}
	factors := v.vec()
	it.Resize = &factors
	if min(factors.X, factors.Y, factors.Z) <= 0 {
		v.fail("of %s must be three factors above zero", it.ID)
	} else if it.Room != nil {
		v.fail("cannot stretch %s, which carries a Location", it.ID)
	}
}
