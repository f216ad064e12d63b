// Package scenery builds the demo world's models, so that no binary file has to
// be kept with the source. Lengths are metres, with x east, y north and z up.
package scenery

var models = map[string]func(pen){
	"house.glb":      drawHouse,
	"lighthouse.glb": drawLighthouse,
	"fountain.glb":   drawFountain,
	"tree.glb":       drawTree,
}

// Model returns the GLB file that has a name such as "house.glb". It is the same
// at every call, so that a restart finds its stored copy unchanged.
func Model(name string) (glb []byte, known bool) {
	draw, known := models[name]
	if !known {
		return nil, false
	}
	m := &model{}
	draw(pen{model: m})
	return m.glb(), true
}
