package scenery

import "math"

func picture(p paint) *material { return &material{paint: p, glow: 2 * lamplight} }

var (
	sunset  = picture(paintSunset)
	hills   = picture(paintHills)
	waves   = picture(paintWaves)
	signals = picture(paintSignals)
	compass = picture(paintCompass)
	carpet  = picture(paintCarpet)
)

// paintSunset is a boat under sail, before a low sun.
func paintSunset(x, y float64) colour {
	const horizon, mast = 0.62, 0.3
	c := hex(0x46508f).toward(hex(0xffa866), y/horizon)
	c = c.toward(hex(0xfff0b8), inside(0.11-math.Hypot(x-0.68, y-0.53)))
	if y > horizon {
		glitter := (1 - math.Abs(x-0.68)*6) * (0.6 + 0.4*math.Sin(y*170+3*math.Sin(x*40)))
		c = hex(0x3f6c94).toward(hex(0x1b3350), (y-horizon)*2.5).toward(hex(0xffcf8a), glitter)
	}
	mainsail := min(x-mast, 0.71-y, (y-0.28)*0.42-(x-mast))
	jib := min(mast-0.015-x, 0.71-y, (y-0.34)*0.36+(x-mast))
	hull := min(y-0.73, 0.79-y, 0.19-math.Abs(x-0.32)-(y-0.73))
	return c.toward(hex(0xfff8ea), inside(max(mainsail, jib))).toward(hex(0x40201c), inside(hull))
}

// paintHills is ridge behind ridge, paler with distance.
func paintHills(x, y float64) colour {
	c := hex(0xa9d3e8).toward(hex(0xfdf1d3), y*2.2)
	c = c.toward(hex(0xf2a541), inside(0.08-math.Hypot(x-0.27, y-0.22)))
	for i := range 5 {
		n := float64(i)
		ridge := 0.38 + 0.12*n + 0.06*math.Sin(x*(7-n)+n*2.1) + 0.015*math.Sin(x*19+n)
		c = c.toward(hex(0xa7c4b5).toward(hex(0x1f5138), n/4), inside(y-ridge))
	}
	return c
}

// paintWaves is rows of scallops, as in a woodcut.
func paintWaves(x, y float64) colour {
	const radius = 0.125
	c := hex(0xf6ecd6).toward(hex(0xd1495b), inside(0.13-math.Hypot(x-0.5, y-0.22)))
	for row := 7.0; row < 19; row++ {
		distance := math.Hypot(math.Remainder(x+row*radius, 2*radius), y-row*radius/2)
		bands := hex(0x1f4e79).toward(hex(0xe4f0f2), 2*math.Sin(distance*210))
		c = c.toward(bands, inside(radius-distance))
	}
	return c
}

// paintSignals is a grid of flags.
func paintSignals(x, y float64) colour {
	inks := []uint32{0xd1495b, 0xedae49, 0x00798c, 0xf6ecd6, 0x30638e}
	column, across := math.Modf(x * 3)
	row, down := math.Modf(y * 3)
	flag := int(column + 3*row)
	shapes := []float64{
		0.32 - math.Hypot(across-0.5, down-0.5),
		across - down,
		0.45 - math.Abs(across-0.5) - math.Abs(down-0.5),
		0.95 - math.Hypot(across, down),
	}
	return hex(inks[flag%len(inks)]).toward(hex(inks[(flag+2)%len(inks)]), inside(shapes[flag%len(shapes)]/3))
}

// paintCompass is a compass rose.
func paintCompass(x, y float64) colour {
	distance, bearing := math.Hypot(x-0.5, y-0.5), math.Atan2(y-0.5, x-0.5)
	c := hex(0x24455f).toward(hex(0xe9c46a), inside(0.008-math.Abs(distance-0.36)))
	for _, star := range []struct{ turn, length float64 }{{math.Pi / 4, 0.3}, {0, 0.46}} {
		sin, cos := math.Sincos(math.Remainder(bearing+star.turn, math.Pi/2))
		side := hex(0xf6ecd6).toward(hex(0xe9a23b), inside(distance*sin))
		c = c.toward(side, inside((star.length-distance*cos)/6-distance*math.Abs(sin)))
	}
	return c
}

// paintCarpet is diamonds within a border.
func paintCarpet(x, y float64) colour {
	edge := min(x, y, 1-x, 1-y)
	diamond := math.Abs(math.Remainder(x-0.5, 0.25)) + math.Abs(math.Remainder(y-0.5, 0.375))*2/3
	c := hex(0xa3342f).toward(hex(0xe9c46a), inside(0.1-diamond))
	c = c.toward(hex(0x24455f), inside(0.075-diamond)).toward(hex(0xf6ecd6), inside(0.03-diamond))
	c = c.toward(hex(0xf6ecd6), inside(0.125-edge)).toward(hex(0x24455f), inside(0.11-edge))
	return c.toward(hex(0xa3342f), inside(0.035-edge))
}
