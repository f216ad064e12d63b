package actions

import (
	"cmp"
	"context"
	"errors"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// Job is the slow part of a request: parsing, converting and hashing its Data.
// It shares nothing with the World, so any goroutine may run it.
type Job struct {
	request  Request
	source   Data
	bytes    []byte          // the source, if the request carries it
	from, to *formats.Format // from is nil for opaque Data; to is nil if it is only checked
	options  formats.Options
	limits   limits.Limits
	// meshUp is the model's up axis if its triangles are to be indexed, and else empty.
	meshUp string
	// indexed means that the World has those triangles already.
	indexed bool
	// converted is set if the source is the result of a conversion, which only has to be indexed.
	converted *product
}

// Blobs keeps the bytes of Items for a World.
type Blobs interface {
	Read(Data) ([]byte, error)
	// Write returns once the bytes are synced.
	Write(hash string, data []byte) error
}

// product is what came of a Job.
type product struct {
	refusal *Refusal
	content content
	info    formats.Info
	inline  []byte // the bytes, if they go among the records
	dropped []string
	recipe  string // of a conversion
	// If the Job indexed the model: how many triangles the file has, and those with an area.
	triangles int
	mesh      *spatial.Mesh `copy:"never"` // see Job.Local
}

// produce returns the product of j. If j has yet to run, it puts j in the
// outcome and returns nil.
func (x *run) produce(j Job) *product {
	p, kept := x.req.product, false
	if p == nil {
		p = x.keptResult(&j)
		kept = p != nil
	}
	if p != nil && (p.refusal != nil || p.triangles == 0 || p.mesh != nil) {
		return p
	} else if p != nil {
		// It counts on triangles that the World has. If those are not there, a Job must index them.
		p.mesh = x.meshes.find(meshKey{p.content.Hash, p.content.Format, j.meshUp})
		if p.mesh != nil {
			return p
		}
	}
	if kept {
		j.converted, j.bytes = p, p.inline
		j.source = Data{Hash: p.content.Hash, Size: p.content.Size}
	}
	j.limits = x.limits
	if j.meshUp != "" && j.to == nil {
		j.indexed = x.meshes.find(meshKey{j.source.Hash, j.from.Name, j.meshUp}) != nil
	}
	// A short text takes microseconds to check, less than handing it over would.
	if j.bytes != nil && len(j.bytes) <= inlineSize && (j.from == nil || j.from.Kind == formats.Text) {
		p, _ := j.work(context.Background(), j.bytes, nil)
		return p
	}
	j.request = *x.req
	j.request.product = nil
	x.out.Job = &j
	return nil
}

// Run does the work, within job-time, and returns the request to apply again.
// It calls progress, if that is not nil, with fractions up to 1. An error means
// that ctx ended or blobs failed, and that the request should be tried again.
func (j *Job) Run(ctx context.Context, blobs Blobs, progress func(fraction float64)) (*Request, error) {
	source := j.bytes
	if source == nil {
		var err error
		if source, err = blobs.Read(j.source); err != nil {
			return nil, err
		}
	}
	timed, cancel := context.WithTimeout(ctx, j.limits.JobTime)
	defer cancel()
	p, result := j.work(timed, source, progress)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// A kept result is written anew, since the quote that has it may end meanwhile.
	isNew := p.content.Hash != j.source.Hash || j.converted != nil
	if p.refusal == nil && !p.content.Inline && isNew {
		if err := blobs.Write(p.content.Hash, result); err != nil {
			return nil, err
		}
	}
	request := j.request
	request.product = p
	return &request, nil
}

// work returns the product, and the bytes that it describes.
func (j *Job) work(ctx context.Context, data []byte, progress func(float64)) (*product, []byte) {
	caps := formats.Limits{Triangles: j.limits.Triangles, Pixels: j.limits.Pixels, Memory: int64(j.limits.JobMemory)}
	if j.converted != nil {
		p := *j.converted
		p.refusal = j.index(ctx, &p, data, caps)
		return &p, data
	}
	p := &product{content: content{Format: opaque, Hash: j.source.Hash}, recipe: j.recipe()}
	var err error
	if j.to != nil {
		var result formats.Result
		result, err = formats.Convert(ctx, data, j.from, j.to, j.options, caps, progress)
		data, p.info, p.dropped, p.content = result.Data, result.Info, result.Dropped, content{Format: j.to.Name}
	} else if j.from != nil {
		p.info, err = formats.Inspect(ctx, data, j.from, caps)
		p.content.Format = j.from.Name
	}
	if err != nil {
		return &product{refusal: j.refusal(err)}, nil
	}
	if p.content.Hash == "" {
		p.content.Hash = HashData(data)
	}
	p.content.Size, p.content.Zipped = int64(len(data)), p.info.Zipped
	if len(data) <= inlineSize {
		p.content.Inline, p.inline = true, append([]byte{}, data...)
	}
	if j.meshUp != "" {
		p.refusal = j.index(ctx, p, data, caps)
	}
	return p, data
}

// index gives p the triangles of its model, which is data.
func (j *Job) index(ctx context.Context, p *product, data []byte, caps formats.Limits) *Refusal {
	p.triangles = p.info.Triangles
	if p.triangles > j.limits.MeshTriangles {
		return refuse(IncDQ, "the model has %d triangles; for a body the limit is %d (mesh-triangles)", p.triangles, j.limits.MeshTriangles)
	}
	if j.indexed {
		return nil
	}
	mesh, err := indexModel(ctx, data, cmp.Or(j.to, j.from), j.meshUp, caps)
	if err != nil {
		return j.refusal(err)
	} else if mesh.Len() == 0 {
		return refuse(IncDQ, "the model has no triangle with an area to make a body of")
	}
	// Everyone who passes such a model would hold up the world, through no fault of theirs.
	if mesh.Tangle() > j.limits.MeshTangle {
		return refuse(IncDQ, "about %d of the model's triangles lie over each other in one place; for a body the limit is %d (mesh-tangle)",
			mesh.Tangle(), j.limits.MeshTangle)
	}
	p.mesh = mesh
	return nil
}

func (j *Job) refusal(err error) *Refusal {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return refuse(FaultyPA, "the Data takes longer than %v to process (job-time)", j.limits.JobTime)
	case errors.Is(err, formats.ErrTooLarge):
		return refuse(IncDQ, "the Data is beyond this server's limits: %v", err)
	case errors.Is(err, formats.ErrUnsupported) && j.to != nil:
		return refuse(QualNS, "the %s cannot become %s: %v", j.from.Name, j.to.Name, err)
	case errors.Is(err, formats.ErrUnsupported):
		return refuse(IncDQ, "this server cannot read the %s: %v", j.from.Name, err)
	case errors.Is(err, formats.ErrOtherData):
		return refuse(IncDQ, "%v", err)
	}
	return refuse(IncDQ, "the Data is not valid %s: %v", j.from.Name, err)
}

// Size returns the length of the Data that the Job reads.
func (j *Job) Size() int64 { return j.source.Size }

// Local reports whether the Job indexes a mesh. That stays in memory, so the Job
// must run in the process that has the World. Any other can be copied to another machine.
func (j *Job) Local() bool { return j.meshUp != "" && !j.indexed }
