package mesh

// Blend is a weighted sum of transforms, as a skin gives each vertex. The zero value is empty.
type Blend struct {
	sum    Matrix
	weight float64
}

// Add adds a transform with a weight above zero.
func (b *Blend) Add(t *Matrix, weight float64) {
	for axis := range t {
		b.sum[axis] = add(b.sum[axis], scaled(t[axis], weight))
	}
	b.weight += weight
}

// Point returns where the blend takes a position. Weights are scaled to sum to 1,
// since exporters round them. With none, the position stays.
func (b *Blend) Point(p Vec) Vec {
	if b.weight == 0 {
		return p
	}
	return narrow(scaled(b.sum.point(widen(p)), 1/b.weight))
}

// Normal is Point for a normal.
func (b *Blend) Normal(n Vec) Vec {
	if b.weight == 0 {
		return n
	}
	return unit(b.sum.direction(widen(n)))
}
