package meshopt

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// filter turns a decoded element, in place, into what an accessor reads.
type filter struct {
	takes func(stride int) bool
	apply func(element []byte)
}

var filters = map[string]filter{
	"OCTAHEDRAL":  {fourComponents, octahedral},
	"QUATERNION":  {func(stride int) bool { return stride == 8 }, quaternion},
	"EXPONENTIAL": {func(int) bool { return true }, exponential},
	"COLOR":       {fourComponents, colour},
}

func fourComponents(stride int) bool { return stride == 4 || stride == 8 }

func (f filter) applyTo(j *job.Job, data []byte, stride int) error {
	for at := 0; at < len(data); at += stride {
		if err := j.Tick(); err != nil {
			return err
		}
		f.apply(data[at : at+stride])
	}
	return nil
}

// components is an element of four integers, each of 8 bits or each of 16.
type components []byte

func (c components) wide() bool { return len(c) == 8 }

func (c components) unsigned(k int) int {
	if c.wide() {
		return int(binary.LittleEndian.Uint16(c[2*k:]))
	}
	return int(c[k])
}

func (c components) signed(k int) int {
	if c.wide() {
		return int(int16(c.unsigned(k)))
	}
	return int(int8(c[k]))
}

func (c components) greatestUnsigned() float64 {
	if c.wide() {
		return math.MaxUint16
	}
	return math.MaxUint8
}

func (c components) greatestSigned() float64 { return (c.greatestUnsigned() - 1) / 2 }

// set stores the nearest integer. An invalid element can give a value that is not
// finite; that becomes 0, since processors differ in what they would make of it.
func (c components) set(k int, value float64) {
	var rounded int64
	if math.Abs(value) < 1<<62 {
		rounded = int64(math.Round(value))
	}
	if c.wide() {
		binary.LittleEndian.PutUint16(c[2*k:], uint16(rounded))
	} else {
		c[k] = byte(rounded)
	}
}

// octahedral unfolds a point on a flattened octahedron into a unit vector. The
// third component says which integer stands for 1, and the fourth stays as it is.
func octahedral(element []byte) {
	c := components(element)
	one := float64(c.signed(2))
	x, y := float64(c.signed(0))/one, float64(c.signed(1))/one
	z := 1 - math.Abs(x) - math.Abs(y)
	fold := min(z, 0)
	x -= math.Copysign(fold, x)
	y -= math.Copysign(fold, y)
	scale := c.greatestSigned() / math.Sqrt(x*x+y*y+z*z)
	c.set(0, x*scale)
	c.set(1, y*scale)
	c.set(2, z*scale)
}

// quaternion restores the largest component of a rotation, which was left out.
// The last integer has its place in the low two bits, and otherwise stands for 1.
func quaternion(element []byte) {
	c := components(element)
	largest := c.signed(3) & 3
	scale := 1 / (float64(c.signed(3)|3) * math.Sqrt2)
	x, y, z := float64(c.signed(0))*scale, float64(c.signed(1))*scale, float64(c.signed(2))*scale
	w := math.Sqrt(max(0, 1-x*x-y*y-z*z))
	for k, value := range [...]float64{w, x, y, z} {
		c.set((largest+k)%4, value*math.MaxInt16)
	}
}

// exponential makes a float of each signed exponent of 8 bits and mantissa of 24.
func exponential(element []byte) {
	for at := 0; at < len(element); at += 4 {
		packed := int32(binary.LittleEndian.Uint32(element[at:]))
		exponent, mantissa := packed>>24, packed<<8>>8
		value := float32(math.Ldexp(float64(mantissa), int(exponent)))
		binary.LittleEndian.PutUint32(element[at:], math.Float32bits(value))
	}
}

// colour turns YCoCg into RGB. Alpha gives up its highest bit, which is set to
// show how many bits the components use.
func colour(element []byte) {
	c := components(element)
	luma, orange, green := c.unsigned(0), c.signed(1), c.signed(2)
	greatest := 1<<bits.Len(uint(c.unsigned(3))) - 1
	alpha := c.unsigned(3) & (greatest >> 1)
	alpha = alpha<<1 | alpha&1
	scale := c.greatestUnsigned() / float64(greatest)
	for k, value := range [...]int{luma + orange - green, luma + green, luma - orange - green, alpha} {
		c.set(k, float64(value)*scale)
	}
}
