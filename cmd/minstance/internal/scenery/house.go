package scenery

// The house's origin is its south-west corner. It has a hall and a side room on
// each of two floors. A stair in the hall leads up, and so does a ramp outside,
// by way of the balcony.
const (
	houseWidth = 16.0
	houseDepth = 10.0
	outerWall  = 0.3
	innerWall  = 0.2
	frontDoor  = 6.4  // the middle of the doorways that face the square
	partitionX = 10.6 // the hall is west of it

	groundFloor = 0.12
	upperFloor  = 3.9
	eaves       = 7.5
	slab        = 0.25

	// The stair climbs east along the north wall, under an opening in the upper floor.
	stairFoot  = 2.6
	stairHead  = 8.6
	stairWidth = 2.0
	wellEdge   = 6.2

	balconyDepth = 2.6
	balconyWest  = 2.2
	balconyEast  = 10.6
	rampFoot     = 21.6

	// The inner faces of the outer walls.
	west, east   = outerWall, houseWidth - outerWall
	south, north = outerWall, houseDepth - outerWall
)

func drawHouse(p pen) {
	drawFloors(p)
	drawStorey(p, upperFloor)
	drawStorey(p.at(0, 0, upperFloor, 0), eaves-upperFloor)
	drawRoof(p.at(0, 0, eaves, 0))
	drawBalcony(p)
	drawRamp(p)
	furnishDownstairs(p.at(0, 0, groundFloor, 0))
	furnishUpstairs(p.at(0, 0, upperFloor, 0))
}

func drawFloors(p pen) {
	p.box(flagstone, xyz(-0.4, -balconyDepth-0.4, 0), xyz(houseWidth+0.4, houseDepth+0.4, groundFloor))

	floor := func(x0, y0, x1, y1 float64) {
		const boards = 0.04
		p.box(plaster, xyz(x0, y0, upperFloor-slab), xyz(x1, y1, upperFloor-boards))
		p.box(planks, xyz(x0, y0, upperFloor-boards), xyz(x1, y1, upperFloor))
	}
	floor(west, south, stairHead, wellEdge)
	floor(stairHead, south, east, north)
	threshold := doorway(frontDoor)
	floor(threshold.left, 0, threshold.right, south)

	stairEdge := north - stairWidth
	p.at(stairFoot, stairEdge, groundFloor, 0).stair(xyz(stairHead-stairFoot, stairWidth, upperFloor-groundFloor), 20)
	p.at(0, 0, upperFloor, 0).rail(white, xyz(west+0.07, wellEdge-0.08, 0), xyz(stairHead+0.08, wellEdge-0.08, 0), xyz(stairHead+0.08, stairEdge+0.08, 0))
}

func drawStorey(p pen, height float64) {
	drawOuterWall(p, houseWidth, height, window(2.9), doorway(frontDoor), window(9.2), window(13.3))
	drawOuterWall(p.at(houseWidth, 0, 0, 90), houseDepth, height, window(2.2), window(7.8))
	drawOuterWall(p.at(houseWidth, houseDepth, 0, 180), houseWidth, height, window(2.7))
	drawOuterWall(p.at(0, houseDepth, 0, 270), houseDepth, height, window(2.2), window(7.8))

	partition := wall{front: teal, back: teal, length: north - south, thickness: innerWall, height: height - slab, openings: []opening{doorway(2.7)}}
	p.at(partitionX+innerWall, south, 0, 90).wall(partition)
}

// drawOuterWall draws a wall that faces south, with a white band along its top and
// a pier at its left corner.
func drawOuterWall(p pen, length, height float64, openings ...opening) {
	p.wall(wall{front: brick, back: plaster, length: length, thickness: outerWall, height: height, openings: openings})
	p.box(white, xyz(-0.06, -0.06, height-slab), xyz(length, 0, height-0.01))
	p.at(0.1, 0.1, 0, 0).post(stone, 0.38, height)
}

func drawRoof(p pen) {
	p.box(plaster, xyz(west, south, -slab), xyz(east, north, -0.01))
	drawGable(p, houseWidth, houseDepth, 3)

	// A smaller gable faces the square, over the doors. It is raised, to keep its eaves above the ceiling.
	front := p.at(frontDoor+3, -0.02, 0.15, 90)
	drawGable(front, houseDepth/2, 6, 2.2)
	p.at(frontDoor, 0, 1, 0).hang(compass, 1)

	chimney := p.at(13, houseDepth/2, 2, 0)
	chimney.post(brick, 0.9, 2)
	chimney.at(0, 0, 2, 0).post(white, 1.1, 0.15)
}

// drawGable draws a pitched roof whose ridge runs along x.
func drawGable(p pen, length, span, rise float64) {
	const overhang, thickness = 0.5, 0.16
	p.prism(brick, xyz(length, 0, 0), xyz(0, 0, 0), xyz(0, span, 0), xyz(0, span/2, rise))
	ridge, drop := xyz(-overhang, span/2, rise), overhang*rise/(span/2)
	along, half := xyz(length+2*overhang, 0, 0), xyz(0, 0, thickness/2)
	for _, y := range []float64{-overhang, span + overhang} {
		edge := xyz(-overhang, y, -drop)
		p.prism(white, along, edge, ridge, ridge.Add(half), edge.Add(half))
		low, high := edge.Add(half), ridge.Add(half)
		p.prism(slate, along, low, high, high.Add(half), low.Add(half))
	}
}

func drawBalcony(p pen) {
	const boards, inset = 0.04, 0.08
	p.box(white, xyz(balconyWest, -balconyDepth, upperFloor-slab-0.05), xyz(balconyEast, 0, upperFloor-boards))
	p.box(planks, xyz(balconyWest, -balconyDepth, upperFloor-boards), xyz(balconyEast, 0, upperFloor))
	for _, x := range []float64{balconyWest + 0.3, 4.9, 7.9, balconyEast - 0.3} {
		drawColumn(p.at(x, 0.3-balconyDepth, groundFloor, 0), upperFloor-slab-groundFloor)
	}
	front := inset - balconyDepth
	p.rail(white, xyz(balconyWest+inset, -0.15, upperFloor), xyz(balconyWest+inset, front, upperFloor), xyz(balconyEast-0.14, front, upperFloor))
}

func drawColumn(p pen, height float64) {
	p.lathe(white, 12, ring{0.26, 0}, ring{0.26, 0.15}, ring{0.18, 0.25}, ring{0.15, height - 0.3}, ring{0.26, height - 0.15}, ring{0.26, height})
}

// drawRamp draws the slope from the balcony's east end down to the square.
func drawRamp(p pen) {
	const width, inset = balconyDepth - 0.2, 0.08
	head, foot := xyz(balconyEast, -balconyDepth, upperFloor), xyz(rampFoot, -balconyDepth, 0)
	across := xyz(0, width, 0)
	p.face(planks, head, foot, foot.Add(across), head.Add(across))

	// The beam beneath is a little lower, or its top would flicker through the planks.
	const gap, beam = 0.01, slab + 0.05
	run := (rampFoot - balconyEast) / upperFloor // metres along for each metre down
	p.prism(white, across, head.Sub(xyz(0, 0, gap)), foot.Sub(xyz(gap*run, 0, 0)), foot.Sub(xyz(beam*run, 0, 0)), head.Sub(xyz(0, 0, beam)))
	for _, x := range []float64{13.2, 16} {
		drawColumn(p.at(x, 0.3-balconyDepth, groundFloor, 0), upperFloor-(x-balconyEast)/run-slab-groundFloor+0.08)
	}
	// The rails end just short of the foot, since their posts reach down into the floor.
	last := foot.Add(xyz(-0.12*run, 0, 0.12))
	for _, side := range []float64{inset, width - inset} {
		p.rail(white, head.Add(xyz(0, side, 0)), last.Add(xyz(0, side, 0)))
	}
}

func furnishDownstairs(p pen) {
	p.at(frontDoor, 4, 0, 0).rug(4.5, 3)
	p.at(west, 5, 1.9, 90).hang(sunset, 1.8)
	p.at(partitionX, 6.3, 1.9, 270).hang(waves, 1.8)
	p.at(1.8, north, 2.2, 0).hang(signals, 1.6)
	p.at(east, 5, 1.9, 270).hang(hills, 1.8)
	p.at(13.2, 6.5, 0, 0).table()
	p.at(1, 5, 0, 90).bench()
	p.at(3.2, -0.6, 0, 0).bench()
	for _, x := range []float64{4.8, 8} {
		p.at(x, -0.6, 0, 0).pottedPlant()
	}
	p.at(9.9, 1, 0, 0).pottedPlant()
	for _, x := range []float64{3.5, 8.5, 13.2} {
		p.at(x, 3.5, upperFloor-slab-groundFloor, 0).ceilingLamp()
	}
}

func furnishUpstairs(p pen) {
	p.at(13.2, 5, 0, 90).rug(4.5, 3)
	p.at(4.5, north, 1.6, 0).hang(hills, 2.2)
	p.at(7.8, north, 1.9, 0).hang(compass, 1.4)
	p.at(partitionX, 6.3, 1.8, 270).hang(sunset, 1.8)
	p.at(west, 5, 1.8, 90).hang(waves, 1.5)
	p.at(east, 5, 1.8, 270).hang(signals, 1.8)
	p.at(13.2, 8.9, 0, 0).bench()
	p.at(1, 1, 0, 0).pottedPlant()
	p.at(balconyWest+0.7, -0.7, 0, 0).pottedPlant()
	for _, x := range []float64{3.5, 8.5, 13.2} {
		p.at(x, 3.5, eaves-upperFloor-slab, 0).ceilingLamp()
	}
}
