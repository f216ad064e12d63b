package formats

import (
	"context"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Triangles returns the corners of each triangle of a model, in the file's own
// units and in the world's axes. upAxis, "y" or "z", is the file's.
func Triangles(ctx context.Context, data []byte, f *Format, upAxis string, lim Limits) (triangles [][3][3]float32, err error) {
	if f.Kind != Model {
		return nil, job.Unsupported("%s is no model, and has no triangles", f)
	}
	j := job.New(ctx, lim, nil)
	err = guarded(j, data, f, func() error {
		scene, _, err := readModel(j, data, f)
		if err != nil {
			return err
		}
		_, count := scene.Count()
		triangles, err = job.Make[[3][3]float32](j, count)
		if err != nil {
			return err
		}
		next := 0
		for _, m := range scene.Meshes {
			for _, corners := range m.Triangles {
				for i, corner := range corners {
					triangles[next][i] = InWorldAxes(m.Positions[corner], upAxis)
				}
				next++
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return triangles, nil
}

// InWorldAxes turns a model's point so that z is up. A model with y up faces its
// +z, as in glTF, and a body faces its +x.
func InWorldAxes[N float32 | float64](p [3]N, upAxis string) [3]N {
	if upAxis == "y" {
		return [3]N{p[2], p[0], p[1]}
	}
	return p
}
