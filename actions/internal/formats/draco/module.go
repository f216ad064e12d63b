package draco

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// This file loads the WebAssembly module, and gives it the few things that it asks of its host.

//go:embed all:decoder
var files embed.FS

const (
	moduleFile = "decoder/draco_decoder_gltf.wasm"
	// moduleHash is that of the file in draco3dgltf 1.5.7. The names below are
	// minified, so in any other version they would be other functions.
	moduleHash = "712db3449ae2041d6e8a224c395bda6cedb49e51322fae38b7db9beb8b381889"
)

// The module's exports. The package's JavaScript has their full names.
const (
	initialise      = "f"
	malloc          = "Qb"
	free            = "Rb"
	newDecoder      = "Ja"
	newMesh         = "P"
	destroyMesh     = "T"
	decodeMesh      = "La" // Decoder.DecodeArrayToMesh
	statusOK        = "X"
	statusMessage   = "Y"
	countFaces      = "Q"
	countPoints     = "S"
	copyTriangles   = "Wa" // Decoder.GetTrianglesUInt32Array
	findAttribute   = "Qa" // Decoder.GetAttributeByUniqueId
	countComponents = "v"
	copyAttribute   = "eb" // Decoder.GetAttributeDataArrayForAllPoints
)

// ErrAbsent is the refusal of a build that was made with Go alone.
var ErrAbsent = job.Unsupported("it is compressed with Draco, and this build has no Draco decoder; " +
	"`make build` makes one that has, or export the model without Draco")

var embedded = sync.OnceValue(func() bool {
	code, err := files.ReadFile(moduleFile)
	return err == nil && fmt.Sprintf("%x", sha256.Sum256(code)) == moduleHash
})

// Available reports whether this build has the decoder.
func Available() bool { return embedded() }

// Withhold makes this build act like one with no decoder, until restore is called.
// It is for tests, and no job may run during either call.
func Withhold() (restore func()) {
	before := embedded
	embedded = func() bool { return false }
	return func() { embedded = before }
}

// program is the module as machine code, which all jobs share.
type program struct {
	runtime wazero.Runtime
	module  wazero.CompiledModule
}

// compiled takes a tenth of a second, when the first Draco model comes.
var compiled = sync.OnceValues(func() (program, error) {
	code, err := files.ReadFile(moduleFile)
	if err != nil {
		return program{}, err
	}
	// Looking at the context in every loop halves the speed, but does more than
	// keep the deadline. Go cannot interrupt this machine code, so without it the
	// garbage collector would stop the whole server until a mesh was decoded.
	config := wazero.NewRuntimeConfig().WithCloseOnContextDone(true)
	ctx := context.Background()
	p := program{runtime: wazero.NewRuntimeWithConfig(ctx, config)}
	if err := provideImports(ctx, p.runtime); err != nil {
		return program{}, err
	}
	p.module, err = p.runtime.CompileModule(ctx, code)
	return p, err
})

// errGaveUp ends a call from within. wazero returns a host function's panic as the call's error.
var errGaveUp = errors.New("the decoder gave up")

// provideImports stands in for the JavaScript that the module was built to run under.
func provideImports(ctx context.Context, r wazero.Runtime) error {
	const number = api.ValueTypeI32
	host := r.NewHostModuleBuilder("a")
	provide := func(name string, f api.GoModuleFunc, parameters, results []api.ValueType) {
		host.NewFunctionBuilder().WithGoModuleFunction(f, parameters, results).Export(name)
	}
	provide("a", giveUp, nil, nil)                                     // abort
	provide("b", giveUp, []api.ValueType{number, number, number}, nil) // throw
	provide("c", resizeHeap, []api.ValueType{number}, []api.ValueType{number})
	provide("d", copyMemory, []api.ValueType{number, number, number}, nil)
	_, err := host.Instantiate(ctx)
	return err
}

func giveUp(context.Context, api.Module, []uint64) { panic(errGaveUp) }

// resizeHeap takes the size that the memory must have, and answers 1 if it now has it.
func resizeHeap(_ context.Context, m api.Module, stack []uint64) {
	const page = 64 << 10
	wanted, present := uint64(api.DecodeU32(stack[0])), uint64(m.Memory().Size())
	pages := (max(wanted, present) - present + page - 1) / page
	_, grown := m.Memory().Grow(uint32(pages))
	if !grown {
		panic(errNoMemory)
	}
	stack[0] = 1
}

var errNoMemory = job.TooLarge("it needs more than the 2 GiB of memory that the Draco decoder can have")

// copyMemory takes a destination, a source and a length.
func copyMemory(_ context.Context, m api.Module, stack []uint64) {
	length := api.DecodeU32(stack[2])
	to, toExists := m.Memory().Read(api.DecodeU32(stack[0]), length)
	from, fromExists := m.Memory().Read(api.DecodeU32(stack[1]), length)
	if !toExists || !fromExists {
		panic(errGaveUp)
	}
	copy(to, from)
}
