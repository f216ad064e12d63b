package actions

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

const (
	// LiveStream is the Stream of an [Animate] that names no Item.
	LiveStream = "live"
	// armsReach is how far from its body's bounds a joint may be, in metres.
	armsReach = 2.0
	// maxJointName is in bytes.
	maxJointName = 64
)

// Animate is MM-Animate. It has watchers play a clip of an Item's model, or the
// frames of joints that the caller goes on to send. It never moves the body.
type Animate struct {
	Item string
	// Location, if set, is one that the Item must be in.
	Location string

	// Stream is LiveStream, or an Item that stands for the stream.
	Stream string
	// Joints, if any, are a frame of it.
	Joints Joints

	// Clip names an animation in the Item's model. It repeats, unless Once is set.
	Clip string
	Once bool

	// Stop ends the animation.
	Stop bool
}

// Animation is how an Item is animated.
type Animation struct {
	By     string    `json:"by" cbor:"1,keyasint"`
	Since  time.Time `json:"since" cbor:"2,keyasint"`
	Stream string    `json:"stream,omitempty" cbor:"3,keyasint,omitempty"`
	Clip   string    `json:"clip,omitempty" cbor:"4,keyasint,omitempty"`
	Once   bool      `json:"once,omitempty" cbor:"5,keyasint,omitempty"`
}

// Joint is a named pose in an Item's frame, such as "head", "left" or "right".
type Joint struct {
	Name string
	Pose spatial.Pose
}

// Joints are one frame of an animation. In JSON they are an object of
// {position, orientation} by name.
type Joints []Joint

// MarshalJSON implements json.Marshaler.
func (js Joints) MarshalJSON() ([]byte, error) {
	byName := make(map[string]poseJSON, len(js))
	for _, j := range js {
		byName[j.Name] = poseJSONOf(j.Pose)
	}
	return json.Marshal(byName)
}

// UnmarshalJSON is the inverse of MarshalJSON. An orientation may be a quaternion.
func (js *Joints) UnmarshalJSON(text []byte) error {
	v, fault := mpai.Fragment(text, "joints")
	*js = readJoints(v)
	return fault()
}

func readJoints(v mpai.Value) (js Joints) {
	for name, joint := range v.Members() {
		js = append(js, Joint{name, poseOf(joint.Get("position").Vec(), joint.Get("orientation").Rotation())})
	}
	return js
}

func (*Animate) pa() *mpai.PA { return mpai.MMAnimate }

func readAnimate(d *mpai.Document) Action {
	return &Animate{
		Item: d.Field("ItemID", "Item").ID(), Location: d.Field("MLocationID", "MLocation").ID(), Stream: d.Field("Stream").ID(),
		Joints: readJoints(d.Field("Joints")), Clip: d.Field("Clip").Text(), Once: d.Field("Once").Bool(), Stop: d.Field("Stop").Bool(),
	}
}

func (a *Animate) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", a.Item)
	w.PutOne(3, "At", "MLocationID", a.Location)
	w.PutOne(4, "With", "Stream", a.Stream)
	more := mpai.Object{}.Set("Clip", a.Clip)
	if len(a.Joints) > 0 {
		more["Joints"] = a.Joints
	}
	if a.Once {
		more["Once"] = true
	}
	if a.Stop {
		more["Stop"] = true
	}
	w.Put(7, "With", more)
}

func (a *Animate) decide(x *run) (effect, *Refusal) {
	r := cmp.Or(x.checkID("ItemID", a.Item), x.checkOptionalID("MLocationID", a.Location),
		x.checkOptionalID("Stream", a.Stream), x.checkOptionalID("Clip", a.Clip), x.checkJoints(a.Joints))
	if r != nil {
		return nil, r
	} else if a.Stop == (a.Stream != "" || a.Clip != "") || len(a.Joints) > 0 && a.Stream == "" {
		return nil, refuse(FaultyPA, "an MM-Animate has a Stream (%q, or an Item's ID), a Clip or both; or else Stop", LiveStream)
	}
	if stream := x.items[a.Stream]; a.Stream != "" && a.Stream != LiveStream && (stream == nil || !x.sees(x.who, stream)) {
		return nil, refuse(IncID, "there is no Item %q to be the Stream; say %q for frames alone", a.Stream, LiveStream)
	}
	it, r := x.findItem(&x.metaverse, a.Item)
	named, noLocation := x.frameOf(&x.metaverse, a.Location, "")
	if r := cmp.Or(r, noLocation); r != nil {
		return nil, r
	}
	if r := cmp.Or(x.need(x.pa, &it.asset, it, it.home), checkReach(it, a.Joints)); r != nil {
		return nil, r
	}
	if named != nil && (!it.placed || !named.holdsMiddleOf(it.body, it.pose)) {
		return nil, refuse(MLocOOR, "%s is not in %s", it.id, named.id)
	}
	return func(x *run) {
		it.Animation = nil
		if !a.Stop {
			it.Animation = &Animation{By: x.who.id, Since: x.now.UTC(), Stream: a.Stream, Clip: a.Clip, Once: a.Once}
		}
		x.save(&it.asset)
		x.showItem(it)
		if len(a.Joints) > 0 && it.placed {
			x.emit(&ItemAnimated{it.id, a.Joints})
		}
	}, nil
}

func (w *World) checkJoints(joints Joints) *Refusal {
	if len(joints) > w.limits.Joints {
		return refuse(FaultyPA, "the frame has %d joints; the limit is %d (joints)", len(joints), w.limits.Joints)
	}
	for _, j := range joints {
		if j.Name == "" || len(j.Name) > maxJointName {
			return refuse(FaultyPA, "a joint's name has from 1 to %d bytes", maxJointName)
		} else if r := checkPose("a joint", j.Pose); r != nil {
			return r
		}
	}
	return nil
}

// checkReach keeps a hand from appearing across the square.
func checkReach(it *item, joints Joints) *Refusal {
	bounds := it.body.Bounds(spatial.Pose{})
	if i := slices.IndexFunc(joints, func(j Joint) bool { return bounds.Distance(j.Pose.Position) > armsReach }); i >= 0 {
		return refuse(FaultyPA, "the joint %q is over %s from the body of %s; joints are in the Item's own frame", joints[i].Name, metres(armsReach), it.id)
	}
	return nil
}

// Frame passes a frame of joints to those who watch an Item, which the Process
// must be animating with a stream. An empty ID means its Persona. Nothing is stored.
func (w *World) Frame(process, id string, joints Joints) *Refusal {
	if p := w.processes[process]; p != nil && id == "" {
		id = p.Persona
	}
	p, it, r := w.lookUpItem(process, id)
	if r = cmp.Or(w.checkJoints(joints), r); r != nil {
		return r
	}
	if a := it.Animation; a == nil || a.Stream == "" || a.By != process || !w.may(p, mpai.MMAnimate, &it.asset, it, it.home) {
		return lacking(it.right(mpai.MMAnimate), "%s has no stream on %s; send an MM-Animate with a Stream first", process, it.id)
	}
	if r = checkReach(it, joints); r == nil && it.placed {
		w.emit(&ItemAnimated{it.id, joints})
	}
	return r
}
