package draco

import (
	"github.com/tetratelabs/wazero/experimental"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

const (
	// firstMemory is what the module starts with.
	firstMemory = 16 << 20
	// memoryForTriangle is a little more than decoding takes for a mesh with normals and texture coordinates.
	memoryForTriangle = 144
)

// memory is the module's whole address space, allocated under a job's cap.
type memory struct {
	job      *job.Job
	bytes    []byte
	expected int   // the size that the present mesh is likely to need
	refusal  error // why it could not grow
}

func (m *memory) Allocate(_, _ uint64) experimental.LinearMemory { return m }

// Reallocate grows in few and long steps, since each is a copy that the job pays for in full.
func (m *memory) Reallocate(size uint64) []byte {
	needed := int(size)
	if needed > cap(m.bytes) {
		roomy := max(needed, m.expected, cap(m.bytes)+cap(m.bytes)/2)
		bigger, err := job.Make[byte](m.job, roomy)
		if err != nil {
			bigger, err = job.Make[byte](m.job, needed)
		}
		if err != nil {
			m.refusal = err
			return nil
		}
		copy(bigger, m.bytes)
		m.bytes = bigger
	}
	m.bytes = m.bytes[:needed]
	return m.bytes
}

func (m *memory) Free() { m.bytes = nil }
