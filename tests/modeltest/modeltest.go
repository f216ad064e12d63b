// Package modeltest makes small models for any test, as OBJ files.
package modeltest

import (
	"fmt"

	"github.com/minstance/minstance/spatial"
)

// The heights of the House's floors, in metres.
const (
	Downstairs = 0.1
	Upstairs   = 2.7
	Roof       = 5.4
)

// Box returns a box by its least and greatest x, y and z.
func Box(x0, y0, z0, x1, y1, z1 float64) spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: x0, Y: y0, Z: z0}, Max: spatial.Vec{X: x1, Y: y1, Z: z1}}
}

// House returns a closed house of 10 by 6 m, whose flat roof is larger than both
// its floors. Downstairs, a wall at x = 3 has a doorway of 1 m about y = 3.5. East
// of that a stair climbs along the north wall, to a landing about x = 9, y = 5.
func House() []spatial.Box {
	boxes := []spatial.Box{
		Box(0, 0, 0, 10, 6, Downstairs),
		Box(-0.2, -0.2, 0, 0, 6.2, Roof-0.2), Box(10, -0.2, 0, 10.2, 6.2, Roof-0.2),
		Box(0, -0.2, 0, 10, 0, Roof-0.2), Box(0, 6, 0, 10, 6.2, Roof-0.2),
		Box(-2, -2, Roof-0.2, 12, 8, Roof),

		Box(3, 0, 0, 3.1, 3, 2.5), Box(3, 4, 0, 3.1, 6, 2.5), Box(3, 3, 2.2, 3.1, 4, 2.5),
		Box(0, 0, 2.5, 10, 4.5, Upstairs), Box(8, 4.5, 2.5, 10, 6, Upstairs),
	}
	const steps, going = 13, 0.25
	for i := range steps {
		front := 8 - going*float64(steps-i)
		boxes = append(boxes, Box(front, 4.5, 0, front+going, 6, Downstairs+(Upstairs-Downstairs)*float64(i+1)/steps))
	}
	return boxes
}

// OBJ writes boxes as a model that has a scale, the metres in its unit, and an up axis.
func OBJ(boxes []spatial.Box, scale float64, up string) (text []byte) {
	for _, box := range boxes {
		for _, corner := range box.Corners() {
			c := corner.Scale(1 / scale)
			if up == "y" {
				c = spatial.Vec{X: c.Y, Y: c.Z, Z: c.X}
			}
			text = fmt.Appendf(text, "v %.4f %.4f %.4f\n", c.X, c.Y, c.Z)
		}
		text = append(text, "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n"...)
	}
	return text
}
