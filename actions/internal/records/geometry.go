package records

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/minstance/minstance/spatial"
)

// Stored geometry does not follow the types of package spatial, so that those can
// change and a store still opens.
type (
	// Box is a box's min, and then its max.
	Box [6]float64
	// Pose is a position, and then a quaternion from w.
	Pose [7]float64
)

// BoxOf returns b as it is stored.
func BoxOf(b spatial.Box) Box {
	return Box{b.Min.X, b.Min.Y, b.Min.Z, b.Max.X, b.Max.Y, b.Max.Z}
}

// Spatial is the inverse of BoxOf.
func (b Box) Spatial() spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: b[0], Y: b[1], Z: b[2]}, Max: spatial.Vec{X: b[3], Y: b[4], Z: b[5]}}
}

// BodyOf returns a body as it is stored.
func BodyOf(body spatial.Body) (boxes []Box) {
	for _, box := range body {
		boxes = append(boxes, BoxOf(box))
	}
	return boxes
}

// AppendBody is the inverse of BodyOf.
func AppendBody(body spatial.Body, boxes []Box) spatial.Body {
	for _, box := range boxes {
		body = append(body, box.Spatial())
	}
	return body
}

// PoseOf returns p as it is stored.
func PoseOf(p spatial.Pose) Pose {
	w, x, y, z := p.Orientation.Quaternion()
	return Pose{p.Position.X, p.Position.Y, p.Position.Z, w, x, y, z}
}

// Spatial is the inverse of PoseOf.
func (p Pose) Spatial() spatial.Pose {
	orientation, _ := spatial.Quaternion(p[3], p[4], p[5], p[6])
	return spatial.Pose{Position: spatial.Vec{X: p[0], Y: p[1], Z: p[2]}, Orientation: orientation}
}

const encodedPoseSize = 1 + 8*len(Pose{})

// EncodePose returns a value of the PoseTable. One is written for every move, so
// it is plain: a byte that is 1 if the Item is placed, then the Pose as
// little-endian float64s.
func EncodePose(pose spatial.Pose, placed bool) []byte {
	value := make([]byte, 1, encodedPoseSize)
	if placed {
		value[0] = 1
	}
	for _, number := range PoseOf(pose) {
		value = binary.LittleEndian.AppendUint64(value, math.Float64bits(number))
	}
	return value
}

// DecodePose is the inverse of EncodePose.
func DecodePose(value []byte) (pose spatial.Pose, placed bool, err error) {
	if len(value) != encodedPoseSize {
		return pose, false, errors.New("it has the wrong length")
	}
	var stored Pose
	for i := range stored {
		stored[i] = math.Float64frombits(binary.LittleEndian.Uint64(value[1+8*i:]))
	}
	pose = stored.Spatial()
	if !pose.Position.Valid() {
		return pose, false, errors.New("it is out of range")
	}
	return pose, value[0] == 1, nil
}
