package view

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

var post = spatial.Body{{Min: spatial.Vec{X: -0.25, Y: -0.25}, Max: spatial.Vec{X: 0.25, Y: 0.25, Z: 1.8}}}

func zone(id string, audience actions.Audience) *actions.LocationShown {
	return &actions.LocationShown{Location: &actions.Location{ID: id, Box: spatial.Box{}.Grow(1e4)}, Audience: audience}
}

func shown(id, zone string, pose spatial.Pose) *actions.ItemShown {
	it := &actions.Item{ID: id, Location: zone, Pose: pose, Body: post, Perceptible: true, Persona: true}
	return &actions.ItemShown{Item: it, Zones: []string{zone}, Movers: actions.Audience{Open: true}}
}

// screen is a client's picture of the scene, from either kind of frame.
type screen struct {
	*Watcher
	poses   map[string]spatial.Pose
	ids     map[uint32]string
	updates map[string]int
}

func newScreen(s *Scene, binary bool, watch actions.Watch) *screen {
	c := &screen{new(NewWatcher("me", binary)), map[string]spatial.Pose{}, map[uint32]string{}, map[string]int{}}
	c.Watch(s, []actions.Watch{watch})
	return c
}

func (c *screen) refresh(t *testing.T, s *Scene, detail Detail) {
	out := new(Painter).Paint(nil, s, c.Watcher, &Answers{}, detail)
	if len(out) == 0 {
		return
	}
	payload := out[2:]
	if out[1] == 126 {
		payload = out[4 : 4+binary.BigEndian.Uint16(out[2:])]
	}
	expect := func(id string, known bool) {
		if _, has := c.poses[id]; has != known {
			t.Fatalf("%q is out of order", id)
		}
	}
	var frame wire.Scene
	var err error
	if !c.binary {
		err = json.Unmarshal(payload, &frame)
	} else {
		_, err = (&wire.Update{
			Left: func(handle uint32) {
				expect(c.ids[handle], true)
				delete(c.poses, c.ids[handle])
				delete(c.ids, handle)
			},
			Entered: func(handle uint32, text []byte) {
				var it actions.Item
				_ = json.Unmarshal(text, &it)
				expect(it.ID, c.ids[handle] != "")
				c.ids[handle], c.poses[it.ID] = it.ID, it.Pose
			},
			Moved: func(handle uint32, next func(spatial.Pose) spatial.Pose) {
				id := c.ids[handle]
				expect(id, true)
				c.poses[id], c.updates[id] = next(c.poses[id]), c.updates[id]+1
			},
		}).Read(payload)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, it := range frame.Enter {
		expect(it.ID, false)
		c.poses[it.ID] = it.Pose
	}
	for _, m := range frame.Move {
		expect(m.ID, true)
		c.poses[m.ID] = wire.Pose(m.Position, m.Orientation)
	}
	for _, id := range frame.Leave {
		expect(id, true)
		delete(c.poses, id)
	}
}

// Whatever happens, and however seldom a client is served, it is never shown a
// private place, and its picture settles on what it should see.
func TestPicturesConvergeOnWhatMayBeSeen(t *testing.T) {
	for seed := range uint64(20) {
		dice, s := rand.New(rand.NewPCG(seed, 7)), NewScene(20, 1000)
		detail := Detail{Near: 1 + dice.IntN(20), SearchEvery: 1 + dice.IntN(6)}
		apply := func(e actions.Event) { s.Apply([]actions.Event{e}, time.Time{}) }
		truth := map[string]*actions.Item{}
		apply(zone("street", actions.Audience{Open: true}))
		apply(zone("room", actions.Audience{}))
		screens := []*screen{newScreen(s, false, actions.Watch{Item: "0"}), newScreen(s, true, actions.Watch{Item: "0"}), newScreen(s, true, actions.Watch{Location: "street"})}
		const secret = 7 // the height of everything in the room
		for range 3000 {
			id, where := fmt.Sprint(dice.IntN(60)), "street"
			reach := []float64{25, 25, 25, 400}[dice.IntN(4)]
			pose := wire.Pose([3]float64{reach * dice.NormFloat64(), 12 * dice.NormFloat64(), float64(dice.IntN(9) / 8)}, [3]float64{dice.Float64() * 360, float64(dice.IntN(9) / 8 * 30)})
			if id == "0" {
				pose.Position.X /= reach
			} else if dice.IntN(6) == 0 {
				where, pose.Position.Z = "room", secret
			}
			switch roll := dice.IntN(10); {
			case truth[id] == nil || roll == 0:
				e := shown(id, where, pose)
				e.Item.Perceptible, truth[id] = dice.IntN(8) > 0, new(*e.Item)
				truth[id].Perceptible = e.Item.Perceptible
				apply(e)
			case roll == 1 && id != "0":
				delete(truth, id)
				apply(&actions.ItemGone{ID: id})
			default:
				truth[id].Pose, truth[id].Location = pose, where
				apply(&actions.ItemMoved{ID: id, Pose: pose, Location: where, Zones: []string{where}})
			}
			c := screens[dice.IntN(len(screens))]
			if dice.IntN(4) == 0 {
				c.refresh(t, s, detail)
				for id, pose := range c.poses {
					if pose.Position.Z == secret {
						t.Fatalf("seed %d: %s is shown in the room", seed, id)
					}
				}
			}
		}
		for i, c := range screens {
			for range 40 {
				c.refresh(t, s, detail)
			}
			for id := range c.poses {
				if truth[id] == nil {
					t.Fatalf("seed %d: %s is a ghost", seed, id)
				}
			}
			for id, it := range truth {
				distance, open := post.Bounds(it.Pose).Distance(truth["0"].Pose.Position), it.Perceptible && it.Location == "street"
				pose, has := c.poses[id]
				if i == 2 {
					distance = 0
				}
				if has && (!open || distance > 22 || pose.Point(spatial.Vec{X: 1}).Sub(it.Pose.Point(spatial.Vec{X: 1})).Len() > 0.01) || !has && open && distance < 20 {
					t.Fatalf("seed %d, screen %d: %s is %v m off at %v; shown: %t at %v", seed, i, id, distance, it.Pose, has, pose)
				}
			}
		}
	}
}

func TestCrowdIsSentLessOftenTheFartherItIs(t *testing.T) {
	s := NewScene(20, 2000)
	events, at := []actions.Event{zone("street", actions.Audience{Open: true})}, func(i, frame int) spatial.Pose {
		sin, cos := math.Sincos(2.4 * float64(i))
		return spatial.At(0.6*math.Sqrt(float64(i))*cos+float64(frame)/1000, 0.6*math.Sqrt(float64(i))*sin, 0)
	}
	for i := range 1000 {
		events = append(events, shown(fmt.Sprint(i), "street", at(i, 0)))
	}
	c := newScreen(s, true, actions.Watch{Item: "0"})
	for frame := range 48 {
		if frame == 16 {
			clear(c.updates)
		}
		for i := range 1000 {
			events = append(events, &actions.ItemMoved{ID: fmt.Sprint(i), Pose: at(i, frame), Location: "street", Zones: []string{"street"}})
		}
		s.Apply(events, time.Time{})
		c.refresh(t, s, Detail{Near: 48, SearchEvery: 4})
		events = nil
	}
	if got := []int{c.updates["40"], c.updates["150"], c.updates["999"]}; len(c.poses) != 1000 || !slices.Equal(got, []int{32, 8, 2}) {
		t.Errorf("in 32 frames the 40th, 150th and 999th of %d had %v updates", len(c.poses), got)
	}
}
