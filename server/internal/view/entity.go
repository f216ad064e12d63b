package view

import (
	"math"
	"sync/atomic"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// entity is a placed Item. Each encoding of it is made once for all watchers.
type entity struct {
	// What a frame reads for each neighbour comes first, to share cache lines.
	changed   stamp // in any way
	moved     stamp
	jumped    stamp // in a way that a ground move cannot tell
	described stamp
	noted     stamp     // it has a note or a frame of joints
	zone      *location // if it is in just one
	ground    [11]byte  // the record of a ground move
	groundLen uint8
	handle    uint32
	bounds    spatial.Box
	visible   bool // placed and perceptible
	real      bool
	gone      bool

	position spatial.Vec
	item     *actions.Item
	anchor   [3]int32 // in centimetres, where it last jumped to
	tilted   bool
	home     string
	zones    []string
	movers   actions.Audience
	entry    *spatial.Entry[*entity]
	notes    []note
	joints   actions.Joints // the latest frame of its stream
	animated stamp

	// Made by whichever Painter first needs them.
	description, moveJSON, fullMove, frame atomic.Pointer[[]byte]
}

func (e *entity) describe(it *actions.Item, now stamp) {
	e.item, e.real, e.visible, e.described, e.changed = it, it.Real, it.Perceptible, now, now
	e.description.Store(nil)
	if it.Animation == nil || it.Animation.Stream == "" {
		e.joints = nil
	}
}

func (e *entity) animate(joints actions.Joints, now stamp) {
	e.joints, e.animated, e.noted, e.changed = joints, now, now, now
	e.frame.Store(nil)
}

// appendJoints appends a whole WebSocket frame.
func (e *entity) appendJoints(buf []byte) []byte {
	return append(buf, cached(&e.frame, func() []byte {
		return wire.AppendFrame(nil, wire.Text, wire.JSON(wire.Animation{Type: "animate", Item: e.item.ID, Joints: e.joints}))
	})...)
}

func (e *entity) setPose(pose spatial.Pose, now stamp) {
	cm := wire.Centimetres(pose.Position)
	yaw, pitch, roll := pose.Orientation.Euler()
	tilted := math.Abs(pitch)+math.Abs(roll) > 1e-3
	strayed := max(cm[0]-e.anchor[0], e.anchor[0]-cm[0], cm[1]-e.anchor[1], e.anchor[1]-cm[1]) > wire.GroundReach
	if tilted || e.tilted || strayed || cm[2] != e.anchor[2] {
		e.jumped, e.anchor, e.tilted = now, cm, tilted
	}
	e.position, e.moved, e.changed = pose.Position, now, now
	e.groundLen = uint8(len(wire.AppendGroundMove(e.ground[:0], e.handle, cm, yaw)))
	for _, stale := range [...]*atomic.Pointer[[]byte]{&e.moveJSON, &e.fullMove} {
		if stale.Load() != nil {
			stale.Store(nil)
		}
	}
}

func cached(slot *atomic.Pointer[[]byte], encode func() []byte) []byte {
	if b := slot.Load(); b != nil {
		return *b
	}
	b := encode()
	slot.Store(&b)
	return b
}

// appendEntry appends the JSON of the whole Item, where it is now.
func (e *entity) appendEntry(buf []byte) []byte {
	unplaced := cached(&e.description, func() []byte {
		it := *e.item
		it.Location = ""
		return wire.JSON(&it)
	})
	buf = append(append(buf, unplaced[:len(unplaced)-1]...), `,"location":`...)
	return append(wire.AppendPose(append(append(buf, wire.JSON(e.home)...), ','), e.entry.Pose()), '}')
}

func (e *entity) appendMoveJSON(buf []byte) []byte {
	return append(buf, cached(&e.moveJSON, func() []byte {
		b := append(append(make([]byte, 0, 128), `{"id":`...), wire.JSON(e.item.ID)...)
		return append(wire.AppendPose(append(b, ','), e.entry.Pose()), '}')
	})...)
}

func (e *entity) appendFullMove(buf []byte) []byte {
	return append(buf, cached(&e.fullMove, func() []byte { return wire.AppendFullMove(make([]byte, 0, 25), e.handle, e.entry.Pose()) })...)
}
