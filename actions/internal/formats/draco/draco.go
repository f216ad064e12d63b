// Package draco decodes the meshes of glTF's KHR_draco_mesh_compression.
//
// It runs Google's own decoder as WebAssembly, so it needs no cgo, and a hostile
// mesh can harm nothing but its own job. That decoder is not in the repository:
// `make build` copies it from an npm package, and a build with Go alone lacks it.
package draco

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Type is how one component of an attribute is stored. The numbers are Draco's.
type Type uint32

// The types that glTF has.
const (
	Int8    Type = 1
	Uint8   Type = 2
	Int16   Type = 3
	Uint16  Type = 4
	Uint32  Type = 6
	Float32 Type = 9
)

var sizes = map[Type]int{Int8: 1, Uint8: 1, Int16: 2, Uint16: 2, Uint32: 4, Float32: 4}

// Decoder decodes the meshes of one job, one at a time.
type Decoder struct {
	job      *job.Job
	memory   *memory
	instance api.Module
	// The addresses of two objects in the module's memory.
	decoder, mesh uint32
	// err is the first failure of a call. The module's state is then unknown, so no more are made.
	err error
}

// NewDecoder starts a decoder under the caps of j. Close it when the job is done.
func NewDecoder(j *job.Job) (*Decoder, error) {
	if !Available() {
		return nil, ErrAbsent
	}
	p, err := compiled()
	if err != nil {
		return nil, job.Unsupported("the Draco decoder cannot run on this machine: %v", err)
	}
	// wazero cannot be refused the first memory, so that is allocated beforehand.
	d := &Decoder{job: j, memory: &memory{job: j}}
	if d.memory.Reallocate(firstMemory) == nil {
		return nil, d.memory.refusal
	}
	ctx := experimental.WithMemoryAllocator(j.Context(), d.memory)
	unnamed := wazero.NewModuleConfig().WithName("") // so that several can run at once
	d.instance, err = p.runtime.InstantiateModule(ctx, p.module, unnamed)
	if err != nil {
		return nil, err
	}
	d.call(initialise)
	d.decoder = d.call(newDecoder)
	return d, nil
}

// Close frees the decoder's memory.
func (d *Decoder) Close() { _ = d.instance.Close(context.Background()) }

// Decode reads a mesh in place of the last one, and returns its size. The number
// of triangles that its file claims serves only to guess the memory that it needs.
func (d *Decoder) Decode(data []byte, claimedTriangles int) (triangles, vertices int, err error) {
	if !bytes.HasPrefix(data, []byte("DRACO")) {
		return 0, 0, errors.New("the data does not start with a Draco header")
	}
	if d.mesh != 0 {
		d.call(destroyMesh, d.mesh)
	}
	d.memory.expected = int(min(firstMemory+int64(len(data))+int64(claimedTriangles)*memoryForTriangle, math.MaxInt32))
	d.mesh = d.call(newMesh)
	input := d.allocate(int64(len(data)))
	copy(d.bytesAt(input, len(data)), data)
	status := d.call(decodeMesh, d.decoder, input, uint32(len(data)), d.mesh)
	if d.call(statusOK, status) == 0 {
		message := d.textAt(d.call(statusMessage, status))
		return 0, 0, cmp.Or(d.err, fmt.Errorf("the decoder says %s", job.Quote(message)))
	}
	d.call(free, input)
	triangles, vertices = int(d.call(countFaces, d.mesh)), int(d.call(countPoints, d.mesh))
	return triangles, vertices, d.err
}

// Indices returns the corners of the mesh's triangles, as little-endian uint32s.
func (d *Decoder) Indices() ([]byte, error) {
	size := int64(d.call(countFaces, d.mesh)) * 3 * 4
	return d.take("the triangles", size, copyTriangles, d.decoder, d.mesh)
}

// Attribute returns the values of an attribute for each vertex, and how many components each has.
func (d *Decoder) Attribute(id int, as Type) (values []byte, components int, err error) {
	attribute := d.call(findAttribute, d.decoder, d.mesh, uint32(id))
	if attribute == 0 {
		return nil, 0, cmp.Or(d.err, fmt.Errorf("there is no attribute %d", id))
	}
	components = int(uint8(d.call(countComponents, attribute)))
	size := int64(d.call(countPoints, d.mesh)) * int64(components) * int64(sizes[as])
	values, err = d.take(fmt.Sprint("attribute ", id), size, copyAttribute, d.decoder, d.mesh, attribute, uint32(as))
	return values, components, err
}

// take returns what a function writes whose last arguments are a size and an address.
func (d *Decoder) take(what string, size int64, function string, arguments ...uint32) ([]byte, error) {
	output := d.allocate(size)
	if d.call(function, append(arguments, uint32(size), output)...) == 0 {
		return nil, cmp.Or(d.err, fmt.Errorf("%s cannot be had in the type that is asked for", what))
	}
	values, err := job.Make[byte](d.job, int(size))
	if err != nil {
		return nil, err
	}
	copy(values, d.bytesAt(output, len(values)))
	d.call(free, output)
	return values, d.err
}

func (d *Decoder) allocate(size int64) (address uint32) {
	if size <= math.MaxInt32 {
		address = d.call(malloc, uint32(size))
	}
	if address == 0 {
		d.err = cmp.Or(d.err, errNoMemory)
	}
	return address
}

// bytesAt returns a part of the module's memory, which is good until the next call.
func (d *Decoder) bytesAt(address uint32, length int) []byte {
	if d.err != nil {
		return nil
	}
	part, exists := d.instance.Memory().Read(address, uint32(length))
	if !exists {
		d.err = errGaveUp
	}
	return part
}

func (d *Decoder) textAt(address uint32) []byte {
	const longest = 100
	text, _, _ := bytes.Cut(d.bytesAt(address, longest), []byte{0})
	return text
}

// call returns a function's result, or 0 if it has none or any call has failed.
func (d *Decoder) call(function string, arguments ...uint32) uint32 {
	if d.err != nil {
		return 0
	}
	stack := make([]uint64, max(len(arguments), 1))
	for i, argument := range arguments {
		stack[i] = api.EncodeU32(argument)
	}
	err := d.instance.ExportedFunction(function).CallWithStack(d.job.Context(), stack)
	switch {
	case err == nil:
		return api.DecodeU32(stack[0])
	case errors.Is(err, errNoMemory):
		d.err = cmp.Or(d.memory.refusal, errNoMemory)
	default: // wazero's own error is a trace through nameless functions
		d.err = cmp.Or(d.job.Err(), errGaveUp)
	}
	return 0
}
