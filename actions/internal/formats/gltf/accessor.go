package gltf

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Component types.
const (
	int8Type    = 5120
	uint8Type   = 5121
	int16Type   = 5122
	uint16Type  = 5123
	uint32Type  = 5125
	float32Type = 5126
)

var componentSizes = map[whole]int{int8Type: 1, uint8Type: 1, int16Type: 2, uint16Type: 2, uint32Type: 4, float32Type: 4}

var shapes = map[string]struct{ rows, columns int }{
	"SCALAR": {1, 1}, "VEC2": {2, 1}, "VEC3": {3, 1}, "VEC4": {4, 1}, "MAT2": {2, 2}, "MAT3": {3, 3}, "MAT4": {4, 4},
}

// elementSize is 0 for an unknown type. A matrix's columns are padded to 4 bytes.
func (a accessor) elementSize() int {
	shape := shapes[a.Type]
	column := shape.rows * componentSizes[a.ComponentType]
	if shape.columns > 1 {
		column += padding(column)
	}
	return column * shape.columns
}

func (a accessor) isIndex() bool {
	return a.Type == "SCALAR" && slices.Contains([]whole{uint8Type, uint16Type, uint32Type}, a.ComponentType)
}

// sparseParts completes the two halves of a sparse accessor into plain ones.
func (a accessor) sparseParts() (indices, values accessor) {
	s := a.Sparse
	indices = accessor{BufferView: s.Indices.BufferView, ByteOffset: s.Indices.ByteOffset, ComponentType: s.Indices.ComponentType, Count: s.Count, Type: "SCALAR"}
	values = accessor{BufferView: s.Values.BufferView, ByteOffset: s.Values.ByteOffset, ComponentType: a.ComponentType, Count: s.Count, Type: a.Type}
	return indices, values
}

func (f *file) stride(a accessor) int {
	return cmp.Or(int(f.BufferViews[*a.BufferView].ByteStride), a.elementSize())
}

// array is an accessor's elements, ready to read.
type array struct {
	data                 []byte
	count, width, stride int
	component            whole
	normalised           bool
}

// view reads an accessor in place. With no buffer view, every element is zero.
func (f *file) view(a accessor) array {
	v := array{count: int(a.Count), width: shapes[a.Type].rows, component: a.ComponentType, normalised: a.Normalised}
	switch {
	case a.decoded != nil:
		v.data, v.stride = a.decoded, a.elementSize()
	case a.BufferView == nil || a.Count == 0:
		v.data = make([]byte, a.elementSize())
	default:
		v.data, v.stride = f.viewBytes(*a.BufferView)[a.ByteOffset:], f.stride(a)
	}
	return v
}

// array opens accessor i, which must be of one of the given types.
func (f *file) array(i whole, types ...string) (*array, error) {
	a := f.Accessors[i]
	if !slices.Contains(types, a.Type) {
		return nil, fmt.Errorf("accessor %d is a %s where a %s is needed", i, a.Type, types[0])
	}
	v := f.view(a)
	if a.Sparse == nil {
		return &v, nil
	}
	size := a.elementSize()
	dense, err := job.Make[byte](f.job, v.count*size)
	if err != nil {
		return nil, err
	}
	for k := range v.count {
		copy(dense[k*size:], v.data[k*v.stride:][:size])
	}
	indexPart, valuePart := a.sparseParts()
	indices, values := f.view(indexPart), f.view(valuePart)
	for k := range indices.count {
		if err := f.job.Tick(); err != nil {
			return nil, err
		}
		at := int(indices.at(k, 0))
		if at >= v.count {
			return nil, fmt.Errorf("sparse accessor %d replaces element %d, but has %d", i, at, v.count)
		}
		copy(dense[at*size:], values.data[k*values.stride:][:size])
	}
	v.data, v.stride = dense, size
	return &v, nil
}

// at returns component k of element i.
func (v *array) at(i, k int) float64 {
	element := v.data[i*v.stride:]
	var value, greatest float64
	switch v.component {
	case float32Type:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(element[4*k:])))
	case uint32Type:
		return float64(binary.LittleEndian.Uint32(element[4*k:]))
	case uint16Type:
		value, greatest = float64(binary.LittleEndian.Uint16(element[2*k:])), math.MaxUint16
	case int16Type:
		value, greatest = float64(int16(binary.LittleEndian.Uint16(element[2*k:]))), math.MaxInt16
	case uint8Type:
		value, greatest = float64(element[k]), math.MaxUint8
	default:
		value, greatest = float64(int8(element[k])), math.MaxInt8
	}
	if v.normalised {
		return max(value/greatest, -1)
	}
	return value
}

// decode converts every element of accessor i.
func decode[T any](f *file, i whole, types []string, convert func(v *array, k int) T) ([]T, error) {
	v, err := f.array(i, types...)
	if err != nil {
		return nil, err
	}
	values, err := job.Make[T](f.job, v.count)
	for k := 0; err == nil && k < len(values); k++ {
		values[k], err = convert(v, k), f.job.Tick()
	}
	return values, err
}
