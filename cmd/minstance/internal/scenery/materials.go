package scenery

import "math"

// material is a plain colour or, if it has paint, a texture.
type material struct {
	colour colour
	// glow is the share of its colour that it shows with no light on it. It stands
	// in for lamps, since the page lets no model bring lights.
	glow float64

	paint  paint
	repeat float64 // the metres after which it repeats; 0 for a picture
}

const lamplight = 0.22

var (
	plaster  = &material{colour: hex(0xf6ecd9), glow: lamplight}
	white    = &material{colour: hex(0xfbf9f4), glow: lamplight / 2}
	teal     = &material{colour: hex(0x6aa3a0), glow: lamplight}
	navy     = &material{colour: hex(0x2f5673)}
	red      = &material{colour: hex(0xc8463a)}
	iron     = &material{colour: hex(0x39434c)}
	gold     = &material{colour: hex(0xc9a13b), glow: lamplight}
	oak      = &material{colour: hex(0x9a6638), glow: lamplight}
	bark     = &material{colour: hex(0x6e5038)}
	clay     = &material{colour: hex(0xb9663f)}
	leaf     = &material{colour: hex(0x5c9147)}
	paleLeaf = &material{colour: hex(0x7fab52)}
	water    = &material{colour: hex(0x5fb0d4)}
	lamp     = &material{colour: hex(0xffdf94), glow: 1}

	brick     = tiling(courses{rows: 16, columns: 6, light: 0xd08a64, dark: 0xb4664a, joint: 0xe2d3bd}, 2)
	stone     = tiling(courses{rows: 4, columns: 3, light: 0xd9d3c5, dark: 0xbfb9ac, joint: 0xa39d90}, 2)
	slate     = tiling(courses{rows: 8, columns: 8, light: 0x62788a, dark: 0x4a5e70, joint: 0x35444f}, 3)
	planks    = tiling(courses{rows: 16, columns: 2, light: 0xd2a46c, dark: 0xb9874f, joint: 0x8f6538}, 3).lit()
	flagstone = tiling(courses{rows: 4, columns: 4, light: 0xe9dfc9, dark: 0xd3c4a6, joint: 0xb3a488}, 3).lit()
)

func (m *material) lit() *material {
	m.glow = lamplight
	return m
}

// courses is a pattern of blocks in rows, each row shifted by half a block.
type courses struct {
	rows, columns      float64
	light, dark, joint uint32
}

func tiling(c courses, repeat float64) *material {
	return &material{paint: c.paint, repeat: repeat}
}

func (c courses) paint(x, y float64) colour {
	const jointWidth = 0.008
	row, down := math.Modf(y * c.rows)
	column, across := math.Modf(x*c.columns + row/2)
	if down/c.rows < jointWidth || across/c.columns < jointWidth {
		return hex(c.joint)
	}
	// A block that the texture's edge cuts must have one shade on both sides.
	return hex(c.light).toward(hex(c.dark), scatter(math.Mod(column, c.columns), row))
}
