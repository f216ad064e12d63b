package cluster

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/cluster/codec"
	"github.com/minstance/minstance/spatial"
)

// near returns want with got's orientation, if that differs only by rounding.
func near(got, want spatial.Pose) spatial.Pose {
	if v := (spatial.Vec{X: 1, Y: 2, Z: 3}); got.Orientation.Rotate(v).Sub(want.Orientation.Rotate(v)).Len() < 1e-14 {
		want.Orientation = got.Orientation
	}
	return want
}

// This fails when ItemMoved gains a field that is not packed.
func TestPackedKindsSurviveTheRoundTrip(t *testing.T) {
	c, err := newCodec()
	must(t, err)
	f := newFiller()
	var list eventList
	var sent []actions.Event
	for i := range 600 {
		e := f.like(&actions.ItemMoved{}).(*actions.ItemMoved)
		e.Pose.Orientation = spatial.Euler(f.Float64()*720, float64(i%2*30), 0)
		e.Pose.Position.Z *= float64(i % 3)
		if len(e.Zones) == 0 || i%4 > 0 {
			e.Location, e.Zones = "square", []string{"square"}
		}
		sent = append(sent, e, &actions.ItemGone{ID: e.ID})
		must(t, errors.Join(list.add(c, e), list.add(c, sent[len(sent)-1])))

		var request actions.Request
		var move actions.Move
		r := codec.NewReader(string(appendStep(nil, &actions.Request{Process: "alice", Action: &actions.Move{Item: e.ID, To: e.Pose}})))
		if c.Read(r) != nil {
			t.Fatal("a step reads as something else")
		}
		readStep(r, "alice", &request, &move)
		if r.More() || request.Process != "alice" || move.Item != e.ID || move.To != near(move.To, e.Pose) {
			t.Fatalf("sent %v, got %v", e, move)
		}
	}
	got, err := c.readEvents(nil, string(list.buf))
	must(t, err)
	for i := 0; i < len(sent); i += 2 {
		e := sent[i].(*actions.ItemMoved)
		e.Pose = near(got[i].(*actions.ItemMoved).Pose, e.Pose)
	}
	if !reflect.DeepEqual(got, sent) {
		t.Error("the events have changed")
	}
	// What the World must refuse has to reach it.
	if pose := readPose(codec.NewReader(string(appendPose(nil, spatial.At(math.NaN(), math.Inf(1), 0))))); !math.IsNaN(pose.Position.X) || !math.IsInf(pose.Position.Y, 1) {
		t.Errorf("got %v", pose)
	}
}

func TestAnotherReleaseIsToldApart(t *testing.T) {
	c, err := newCodec()
	must(t, err)
	all, constants := kinds()
	type added struct{ Field int }
	other, err := codec.New(append(all, &added{}), constants, actions.PrivateFields)
	must(t, err)
	slices.Reverse(all)
	same, err := codec.New(all, constants, actions.PrivateFields)
	must(t, err)
	if other.Shape() == c.Shape() || same.Shape() != c.Shape() {
		t.Error("the shape does not follow the kinds")
	}
	if _, err := unseal[entry](c, "otherone"+string(c.seal(nil, &entry{}))[len(c.mark):]); !errors.Is(err, errOtherRelease) {
		t.Errorf("got %v", err)
	}
	if _, err := codec.New([]any{&struct{ Hook func() }{}}, nil, actions.PrivateFields); err == nil {
		t.Error("a func was taken for plain data")
	}
	if _, err := codec.New([]any{&struct{ secret int }{1}}, nil, actions.PrivateFields); err == nil {
		t.Error("an unexported field would be lost without notice")
	}
}

func FuzzMessage(f *testing.F) {
	c, err := newCodec()
	must(f, err)
	filler := newFiller()
	for _, kind := range filler.kinds {
		message, _ := c.Append(nil, filler.like(kind))
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		_, _ = c.readEvents(nil, string(message))
		r := codec.NewReader(string(message))
		if v := c.Read(r); r.Err() != nil && v != nil {
			t.Errorf("half a value came out: %#v", v)
		}
	})
}
