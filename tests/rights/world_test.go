package rights

import (
	"fmt"
	"strings"

	"github.com/minstance/minstance/spatial"
)

// The world of every game is given here once, as data. Both the world file and
// the model's first state are made from it. Nothing in it is turned, and every
// fixed Location has the frame of the world.

const (
	maxSpeed     = 3.0
	firstBalance = 60
	welcomeMoney = 5
	// wallY is the middle of a wall that runs across the whole world.
	wallY = -4.5
	// agreeable is the Process whose standing answer to a Rights Change is yes.
	agreeable = "robot"
)

var firstProcesses = []string{"alice", "bob", "carol", "dave", agreeable}

var (
	cube    = spatial.Box{Min: spatial.Vec{X: -0.3, Y: -0.3}, Max: spatial.Vec{X: 0.3, Y: 0.3, Z: 0.6}}
	roomBox = spatial.Box{Min: spatial.Vec{X: -1.5, Y: -1.5}, Max: spatial.Vec{X: 1.5, Y: 1.5, Z: 2.5}}
)

type firstLocation struct {
	id, in, owner   string
	real            bool
	box             spatial.Box
	public, devices []string
	// spots are where games put things. They are few, so that things often meet.
	spots []spatial.Vec
}

var (
	openGround = []string{"MM-Move", "MM-Add", "Trajectory"}
	openFloor  = []string{"MU-Move", "MU-Add", "MU-Actuate", "Trajectory"}
)

var firstLocations = []firstLocation{
	{id: "square", box: area(-12.5, -8.5, 12.5, 10.5), public: openGround, spots: spots(2, 0, -2, 0, 0, -4, 1, -4, 0, -5, -2, 5, 2, 5, -3, 5)},
	{id: "studio", in: "square", owner: "alice", box: area(-9.5, 2.5, -2.5, 8.5), spots: spots(-5, 5, -4, 5, -5, 4, -7, 7, -3, 5)},
	{id: "booth", in: "studio", owner: "bob", box: area(-9.5, 6.5, -7.5, 8.5), public: openGround, spots: spots(-8, 7, -9, 8)},
	{id: "yard", in: "square", owner: "bob", box: area(2.5, 2.5, 9.5, 8.5), public: openGround, spots: spots(5, 5, 4, 5, 5, 4, 7, 7, 8, 7)},
	{id: "vault", in: "yard", owner: "carol", box: area(7.5, 5.5, 9.5, 8.5), spots: spots(8, 7, 9, 7, 8, 6)},

	{id: "lab", real: true, owner: "alice", box: area(0.5, 0.5, 8.5, 6.5), devices: []string{"robot"}, spots: spots(2, 2, 4, 2, 2, 4, 5, 5, 7, 5)},
	{id: "cell", real: true, in: "lab", owner: "carol", box: area(5.5, 3.5, 8.5, 6.5), spots: spots(6, 5, 7, 5, 7, 4)},
	{id: "dock", real: true, owner: "bob", box: area(-5.5, 0.5, 0.5, 6.5), public: openFloor, devices: []string{"dave"}, spots: spots(-2, 2, -4, 2, -2, 4)},
}

type firstItem struct {
	id, owner, at string
	position      spatial.Vec
	real, room    bool
	public        []string
}

var firstItems = []firstItem{
	{id: "vase", owner: "alice", at: "studio", position: spatial.Vec{X: -4, Y: 5}},
	{id: "book", owner: "alice", at: "square", position: spatial.Vec{X: -2}, public: []string{"Modify", "Convert", "MM-Move"}},
	{id: "tent", owner: "alice", room: true},
	{id: "crate", owner: "bob", at: "yard", position: spatial.Vec{X: 4, Y: 5}},
	{id: "hut", owner: "bob", room: true},
	{id: "gem", owner: "carol", at: "vault", position: spatial.Vec{X: 8, Y: 7}},
	{id: "ring", owner: "carol"},
	{id: "ball", owner: "dave"},
	{id: "manual", owner: agreeable, at: "square", position: spatial.Vec{X: 2}},

	{id: "cart", real: true, owner: "alice", at: "lab", position: spatial.Vec{X: 2, Y: 2}},
	{id: "pallet", real: true, owner: "bob"},
	{id: "drum", real: true, owner: "bob", at: "dock", position: spatial.Vec{X: -2, Y: 2}},
	{id: "probe", real: true, owner: "carol", at: "cell", position: spatial.Vec{X: 7, Y: 5}},
}

// price is what an action costs. With uses, a payment buys a pass of so many.
type price struct{ amount, uses, freeUses int }

// forGood is the uses of a pass that has no limit.
const forGood = 1 << 20

// tariff gives the price of each action that has one.
type tariff map[string]price

var tariffs = []tariff{
	{},
	{"MU-Add": {amount: 6, uses: 3}, "MU-Actuate": {amount: 1}, "Convert": {amount: 2, freeUses: 1}},
	{"Rights Change": {amount: 1, freeUses: 2}, "MU-Move": {amount: 4, uses: 2}, "MM-Add": {amount: 1, freeUses: 6}, "MU-Actuate": {amount: 5, uses: forGood}},
}

func area(west, south, east, north float64) spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: west, Y: south}, Max: spatial.Vec{X: east, Y: north, Z: 3}}
}

// spots makes points on the floor of pairs of x and y.
func spots(pairs ...float64) (points []spatial.Vec) {
	for i := 0; i < len(pairs); i += 2 {
		points = append(points, spatial.Vec{X: pairs[i], Y: pairs[i+1]})
	}
	return points
}

// worldFile writes the world as YAML.
func worldFile(items []firstItem, prices tariff) string {
	var file strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&file, format+"\n", args...) }

	line("id: town\nregistration: open\npersona: {spawn: square, position: [0, 0, 0]}")
	line("rules: {max-speed: %v, speech-range: %v}\ntreasury: {balance: 1000, welcome: %d}", maxSpeed, speechRange, welcomeMoney)
	line("limits: {consent-time: 20s, quote-time: 30s, licence-time: %s, command-time: 15s, linger-time: 2s}", licenceTime)
	line("processes:")
	for _, id := range firstProcesses {
		consent := "ask"
		if id == agreeable {
			consent = "accept"
		}
		line("  - {id: %s, balance: %d, consent: %s}", id, firstBalance, consent)
	}
	line("m-locations:\n%su-locations:\n%s", locationLines(false), locationLines(true))
	line("r-items:\n%sitems:\n%s", itemLines(items, true), itemLines(items, false))
	line("  - {id: wall, at: square, body: [{%s}]}", boxFields(area(-12.5, wallY-0.05, 12.5, wallY+0.05)))
	line("prices: {")
	for action, p := range prices {
		switch {
		case p.uses == forGood:
			line("  %s: {model: OneTime, price: %d},", action, p.amount)
		case p.uses > 0:
			line("  %s: {model: Tiered, tiers: [{name: Pass, price: %d, uses: %d}]},", action, p.amount, p.uses)
		default:
			line("  %s: {model: PayPerUse, price: %d, free-quota: %d},", action, p.amount, p.freeUses)
		}
	}
	line("  }")
	return file.String()
}

func locationLines(isReal bool) (lines string) {
	for _, l := range firstLocations {
		if l.real != isReal {
			continue
		}
		lines += "  - {id: " + l.id + ", " + boxFields(l.box) + field("in", l.in) + field("owner", l.owner)
		lines += listField("public", l.public) + listField("devices", l.devices) + "}\n"
	}
	return lines
}

func itemLines(items []firstItem, isReal bool) (lines string) {
	for _, it := range items {
		if it.real != isReal {
			continue
		}
		lines += "  - {id: " + it.id + field("owner", it.owner) + listField("public", it.public)
		if it.at != "" {
			lines += field("at", it.at) + field("position", point(it.position))
		}
		switch {
		case it.room:
			lines += ", location: {" + boxFields(roomBox) + "}}\n"
		case it.real:
			lines += ", body: [{" + boxFields(cube) + "}]}\n"
		default:
			lines += ", body: [{" + boxFields(cube) + "}], file: words.txt}\n"
		}
	}
	return lines
}

func field(key, value string) string {
	if value == "" {
		return ""
	}
	return ", " + key + ": " + value
}

func listField(key string, values []string) string {
	if len(values) == 0 {
		return ""
	}
	return field(key, "["+strings.Join(values, ", ")+"]")
}

func point(v spatial.Vec) string { return fmt.Sprintf("[%.4g, %.4g, %.4g]", v.X, v.Y, v.Z) }

func boxFields(b spatial.Box) string { return "min: " + point(b.Min) + ", max: " + point(b.Max) }
