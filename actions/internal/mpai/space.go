package mpai

import (
	"errors"
	"fmt"
	"math"

	"github.com/minstance/minstance/spatial"
)

// Vec reads three numbers.
func (v Value) Vec() spatial.Vec {
	var a [3]float64
	if n := v.numbers(a[:]); n != 3 && v.Present() {
		v.Fail("must have 3 numbers, not %d", n)
	}
	return spatial.Vec{X: a[0], Y: a[1], Z: a[2]}
}

// Rotation reads yaw, pitch and roll, or a quaternion.
func (v Value) Rotation() spatial.Rotation {
	if !v.Present() {
		return spatial.Rotation{}
	}
	var a [5]float64
	r, err := RotationOf(a[:min(v.numbers(a[:]), len(a))])
	if err != nil {
		v.Fail("%v", err)
	}
	return r
}

// Pose reads a Point of View or a Spatial Attitude, and reports whether it has
// an orientation.
func (v Value) Pose() (pose spatial.Pose, oriented bool) {
	position, orientation := v.Get("CartPosition"), v.Get("Orientation")
	if !position.Present() {
		position = v.Get("Position").Get("CartPosition")
	}
	if !position.Present() {
		v.Fail("has no CartPosition")
	}
	if orientation.IsObject() {
		orientation = orientation.Get("Orientation").Required()
	}
	return spatial.Pose{Position: position.Vec(), Orientation: orientation.Rotation()}, orientation.Present()
}

// SamePose reports whether two poses differ by no more than rounding in a
// client would explain: Tolerance, also for a point a metre from the origin.
func SamePose(a, b spatial.Pose) bool {
	for _, p := range [...]spatial.Vec{{}, {X: 1}, {Y: 1}} {
		if !(a.Point(p).Sub(b.Point(p)).Len() <= spatial.Tolerance) {
			return false
		}
	}
	return true
}

// Body reads a list of boxes.
func (v Value) Body() (body spatial.Body) {
	for _, box := range v.List() {
		body = append(body, spatial.Box{Min: box.Get("min").Required().Vec(), Max: box.Get("max").Required().Vec()})
	}
	if v.Present() && body == nil {
		v.Fail("has no boxes")
	}
	return body
}

// PointOfView returns pose as a Point of View.
func PointOfView(pose spatial.Pose, oriented bool) Object {
	o := Object{"Header": "OSD-OPV-V1.5", "PointOfViewID": "", "CartPosition": Triple(pose.Position)}
	if oriented {
		o["Orientation"] = Angles(pose.Orientation)
	}
	return o
}

// SpatialAttitude returns pose as a Spatial Attitude.
func SpatialAttitude(pose spatial.Pose, oriented bool) Object {
	o := Object{
		"Header": "OSD-OSA-V1.5", "ObjectSpatialAttitudeID": "",
		"Position": Object{"Header": "OSD-OPS-V1.5", "PositionID": "", "CartPosition": Triple(pose.Position)},
	}
	if oriented {
		o["Orientation"] = Object{"Header": "OSD-OOR-V1.5", "OrientationID": "", "Orientation": Angles(pose.Orientation)}
	}
	return o
}

// Boxes returns body as it is written.
func Boxes(body spatial.Body) []Object {
	boxes := make([]Object, len(body))
	for i, box := range body {
		boxes[i] = Object{"min": Triple(box.Min), "max": Triple(box.Max)}
	}
	return boxes
}

// Triple returns v to the nanometre, which hides the noise of arithmetic.
func Triple(v spatial.Vec) [3]float64 { return [3]float64{Tidy(v.X), Tidy(v.Y), Tidy(v.Z)} }

// Angles returns yaw, pitch and roll, rounded as Triple rounds.
func Angles(r spatial.Rotation) [3]float64 {
	yaw, pitch, roll := r.Euler()
	return Triple(spatial.Vec{X: yaw, Y: pitch, Z: roll})
}

// Tidy rounds as Triple does.
func Tidy(f float64) float64 { return math.Round(f*1e9)/1e9 + 0 } // adding 0 turns -0 into 0

// RotationOf turns three angles or a quaternion into a rotation. The error
// continues a sentence that names the orientation.
func RotationOf(a []float64) (spatial.Rotation, error) {
	switch len(a) {
	case 3:
		if !(spatial.Vec{X: a[0], Y: a[1], Z: a[2]}).Valid() {
			return spatial.Rotation{}, errors.New("has an angle beyond a million degrees")
		}
		return spatial.Euler(a[0], a[1], a[2]), nil
	case 4:
		if r, ok := spatial.Quaternion(a[0], a[1], a[2], a[3]); ok && math.Abs(a[0])+math.Abs(a[1])+math.Abs(a[2])+math.Abs(a[3]) <= spatial.MaxCoordinate {
			return r, nil
		}
		return spatial.Rotation{}, errors.New("is a quaternion of zero or absurd length")
	}
	return spatial.Rotation{}, errors.New("must be [yaw, pitch, roll] in degrees or a quaternion [w, x, y, z]")
}

// CheckBody says why body cannot be an Item's. The error continues a sentence
// that names the body.
func CheckBody(body spatial.Body, maxBoxes int) error {
	if len(body) > maxBoxes {
		return fmt.Errorf("has %d boxes; the limit is %d (boxes)", len(body), maxBoxes)
	}
	for i, box := range body {
		if !box.Min.Valid() || !box.Max.Valid() {
			return fmt.Errorf("has a corner of box %d beyond ±1,000 km", i+1)
		}
		if size := box.Size(); min(size.X, size.Y, size.Z) < 0 {
			return fmt.Errorf("has min above max in box %d", i+1)
		}
	}
	return nil
}
