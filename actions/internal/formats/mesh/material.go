package mesh

import "math"

// Colour is red, green and blue in sRGB, then straight alpha.
type Colour = [4]uint8

// White is the colour of a vertex that has none.
var White = Colour{255, 255, 255, 255}

// Material is what the formats' materials have in common. Colours are sRGB, 0 to 1.
type Material struct {
	Name                            string
	Colour                          [4]float64
	Emissive, Specular              [3]float64
	Metallic, Roughness             float64
	Texture, NormalMap, EmissiveMap *Texture
}

// NewMaterial returns a matt white material.
func NewMaterial(name string) *Material {
	return &Material{Name: CleanName(name), Colour: [4]float64{1, 1, 1, 1}, Roughness: 1}
}

// Painted returns a matt material of one colour.
func Painted(name string, c Colour) *Material {
	m := NewMaterial(name)
	for k, v := range c {
		m.Colour[k] = float64(v) / 255
	}
	return m
}

// Textured reports whether there is a material and it has any image.
func (m *Material) Textured() bool {
	return m != nil && (m.Texture != nil || m.NormalMap != nil || m.EmissiveMap != nil)
}

// Shade is a vertex's colour multiplied by its material's.
func (m *Mesh) Shade(vertex int) Colour {
	c := White
	if len(m.Colours) > 0 {
		c = m.Colours[vertex]
	}
	if m.Material != nil {
		for k := range c {
			c[k] = Channel(float64(c[k]) / 255 * m.Material.Colour[k])
		}
	}
	return c
}

// Clamp limits a value to 0..1, with NaN as 0.
func Clamp(v float64) float64 {
	if v > 0 {
		return min(v, 1)
	}
	return 0
}

// Channel turns 0..1 into a byte.
func Channel(v float64) uint8 { return uint8(Clamp(v)*255 + 0.5) }

// ToLinear undoes the sRGB transfer curve.
func ToLinear(v float64) float64 {
	if v <= 0.04045 {
		return Clamp(v / 12.92)
	}
	return Clamp(math.Pow((v+0.055)/1.055, 2.4))
}

// ToSRGB applies the sRGB transfer curve.
func ToSRGB(v float64) float64 {
	if v <= 0.0031308 {
		return Clamp(v * 12.92)
	}
	if v >= 1 {
		return 1
	}
	return 1.055*math.Pow(v, 1/2.4) - 0.055
}
