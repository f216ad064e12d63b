package scenery

import "github.com/minstance/minstance/spatial"

// hang draws a square picture in a frame, with its middle at the pen's origin.
// It faces south, from a wall at y = 0.
func (p pen) hang(picture *material, size float64) {
	const border, depth = 0.08, 0.06
	half, y := size/2, -depth-0.01
	p.box(gold, xyz(-half-border, -depth, -half-border), xyz(half+border, 0, half+border))
	p.sheet(picture, [4]spatial.Vec{xyz(-half, y, -half), xyz(half, y, -half), xyz(half, y, half), xyz(-half, y, half)})
}

// rug is thick enough to stop a body that does not follow the ground.
func (p pen) rug(length, width float64) {
	const thickness = 0.07
	x, y := length/2, width/2
	p.box(red, xyz(-x, -y, 0), xyz(x, y, thickness-0.01))
	p.sheet(carpet, [4]spatial.Vec{xyz(-x, -y, thickness), xyz(x, -y, thickness), xyz(x, y, thickness), xyz(-x, y, thickness)})
}

func (p pen) bench() {
	p.box(navy, xyz(-0.9, -0.25, 0.38), xyz(0.9, 0.25, 0.48))
	p.box(oak, xyz(-0.8, -0.22, 0), xyz(-0.7, 0.22, 0.38))
	p.box(oak, xyz(0.7, -0.22, 0), xyz(0.8, 0.22, 0.38))
}

func (p pen) table() {
	p.lathe(oak, 16, ring{0.35, 0}, ring{0.07, 0.1}, ring{0.07, 0.72}, ring{0.75, 0.72}, ring{0.75, 0.78}, ring{0, 0.78})
	p.lathe(gold, 8, ring{0.14, 0.78}, ring{0.03, 0.84}, ring{0.03, 0.95})
	p.at(0, 0, 1.15, 0).ball(water, 0.24)
}

func (p pen) pottedPlant() {
	p.lathe(clay, 10, ring{0.22, 0}, ring{0.33, 0.55}, ring{0, 0.55})
	p.post(bark, 0.06, 1)
	p.at(0, 0, 1.25, 0).ball(leaf, 0.42)
}

// ceilingLamp is shallow, so that it stays out of the way of a camera.
func (p pen) ceilingLamp() {
	p.lathe(lamp, 12, ring{0, -0.18}, ring{0.22, -0.14}, ring{0.34, -0.04})
	p.lathe(gold, 12, ring{0.34, -0.04}, ring{0.4, -0.04}, ring{0.4, 0})
}
