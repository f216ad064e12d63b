package actions

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/minstance/minstance/spatial"
)

// How geometry is stored. These do not follow the types of package spatial, so
// that those can change and a store still opens.
type (
	boxNumbers  [6]float64 // min, then max
	poseNumbers [7]float64 // position, then a quaternion from w
)

func vecFrom(a [3]float64) spatial.Vec { return spatial.Vec{X: a[0], Y: a[1], Z: a[2]} }

func numbersOfBox(b spatial.Box) boxNumbers {
	return boxNumbers{b.Min.X, b.Min.Y, b.Min.Z, b.Max.X, b.Max.Y, b.Max.Z}
}

func (n boxNumbers) box() spatial.Box {
	return spatial.Box{Min: vecFrom([3]float64(n[:3])), Max: vecFrom([3]float64(n[3:]))}
}

func numbersOfBody(body spatial.Body) (boxes []boxNumbers) {
	for _, box := range body {
		boxes = append(boxes, numbersOfBox(box))
	}
	return boxes
}

func appendBody(body spatial.Body, boxes []boxNumbers) spatial.Body {
	for _, n := range boxes {
		body = append(body, n.box())
	}
	return body
}

func numbersOfPose(p spatial.Pose) poseNumbers {
	w, x, y, z := p.Orientation.Quaternion()
	return poseNumbers{p.Position.X, p.Position.Y, p.Position.Z, w, x, y, z}
}

func (n poseNumbers) pose() spatial.Pose {
	orientation, _ := spatial.Quaternion(n[3], n[4], n[5], n[6])
	return poseOf(vecFrom([3]float64(n[:3])), orientation)
}

// A pose record is written for every move, so it is plain: a byte that is 1 if
// the Item is placed, then the poseNumbers as little-endian float64s.
const poseRecordSize = 1 + 8*len(poseNumbers{})

// encodePose returns nil for an Item that has no pose to keep.
func (it *item) encodePose() []byte {
	if !it.placed && !it.saved {
		return nil
	}
	record := make([]byte, 1, poseRecordSize)
	if it.placed {
		record[0] = 1
	}
	for _, f := range numbersOfPose(it.pose) {
		record = binary.LittleEndian.AppendUint64(record, math.Float64bits(f))
	}
	return record
}

func decodePose(record []byte) (pose spatial.Pose, placed bool, err error) {
	if len(record) != poseRecordSize {
		return pose, false, errors.New("it has the wrong length")
	}
	var n poseNumbers
	for i := range n {
		n[i] = math.Float64frombits(binary.LittleEndian.Uint64(record[1+8*i:]))
	}
	pose = n.pose()
	if !pose.Position.Valid() {
		return pose, false, errors.New("it is out of range")
	}
	return pose, record[0] == 1, nil
}
