package scenery

import "github.com/minstance/minstance/spatial"

// drawLighthouse draws a tower with no door. Its deck is reached by flying.
func drawLighthouse(p pen) {
	const sides, base, deck, deckRadius, stripes = 16, 0.3, 10.0, 2.9, 5
	p.lathe(stone, sides, ring{4.2, 0}, ring{4.2, base / 2}, ring{3.6, base / 2}, ring{3.6, base}, ring{0, base})

	shaft := func(stripe int) ring {
		share := float64(stripe) / stripes
		return ring{2.1 - 0.7*share, base + (deck-1-base)*share}
	}
	for stripe := range stripes {
		p.lathe([]*material{red, white}[stripe%2], sides, shaft(stripe), shaft(stripe+1))
	}
	p.lathe(white, sides, shaft(stripes), ring{deckRadius, deck - 0.2}, ring{deckRadius, deck})
	p.lathe(planks, sides, ring{deckRadius, deck}, ring{0, deck})

	// The rail has a gap to land through, which faces south.
	var posts []spatial.Vec
	for side := 13; side < 12+sides; side++ {
		posts = append(posts, ring{deckRadius - 0.12, deck}.point(side, sides))
	}
	p.rail(iron, posts...)

	lantern := p.at(0, 0, deck, 0)
	lantern.lathe(white, 8, ring{1.1, 0}, ring{1.1, 1.1}, ring{0.95, 1.1})
	lantern.lathe(lamp, 8, ring{0.95, 1.1}, ring{0.95, 2.4})
	for side := range 8 {
		bar := ring{0.97, 1.1}.point(side, 8)
		lantern.at(bar.X, bar.Y, bar.Z, 0).post(iron, 0.08, 1.3)
	}
	lantern.lathe(red, 8, ring{0, 2.4}, ring{1.35, 2.4}, ring{0.6, 3.2}, ring{0, 3.5})
	lantern.at(0, 0, 3.6, 0).ball(gold, 0.18)
}

// drawFountain has a rim that is higher than a step, so that routes go round it.
func drawFountain(p pen) {
	const sides = 16
	p.lathe(stone, sides, ring{2, 0}, ring{2, 0.6}, ring{1.75, 0.6}, ring{1.75, 0.45})
	p.lathe(water, sides, ring{1.75, 0.45}, ring{0, 0.45})
	p.lathe(white, sides, ring{0.45, 0.45}, ring{0.2, 0.8}, ring{0.2, 1.3}, ring{0.9, 1.6}, ring{0.9, 1.7}, ring{0.8, 1.7}, ring{0.8, 1.65})
	p.lathe(water, sides, ring{0.8, 1.65}, ring{0.06, 1.65}, ring{0.04, 2.2}, ring{0.16, 2.35}, ring{0, 2.45})
}

// drawTree has its crown above the head of a Persona.
func drawTree(p pen) {
	p.lathe(bark, 7, ring{0.3, 0}, ring{0.19, 0.5}, ring{0.15, 3})
	p.at(0, 0, 3.7, 0).ball(leaf, 1.2)
	p.at(0.75, 0.35, 3.15, 20).ball(paleLeaf, 0.8)
	p.at(-0.7, 0.45, 3.25, 40).ball(leaf, 0.85)
	p.at(-0.15, -0.75, 3.2, 70).ball(paleLeaf, 0.8)
}
