package obj

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// library holds the materials of every MTL file of a model.
type library struct {
	job       *job.Job
	archive   *job.Archive
	textures  mesh.Textures
	materials map[string]*mesh.Material
	read      map[*byte]bool // files, by the address of their bytes
	partial   bool           // a file is missing, and that has been said
}

func readLibraries(j *job.Job, src mesh.Source, statements []string) (*library, error) {
	l := &library{job: j, archive: src.Archive, textures: mesh.Textures{Job: j}, materials: map[string]*mesh.Material{}, read: map[*byte]bool{}}
	for _, statement := range statements {
		// One name with spaces in it is commoner than the several names of the specification.
		err := l.load(src.Name, strings.Trim(statement, `"`))
		if names := strings.Fields(statement); errors.Is(err, job.ErrMissing) && len(names) > 1 {
			for i := 0; i < len(names) && (i == 0 || err == nil); i++ {
				err = l.load(src.Name, names[i])
			}
		}
		if errors.Is(err, job.ErrMissing) {
			// Renaming a model's files leaves the old name in the OBJ.
			if others := src.Archive.Find(".mtl"); len(others) == 1 && len(statements) == 1 {
				err = l.load("", others[0])
			}
		}
		if errors.Is(err, job.ErrMissing) {
			l.partial = true
			j.Drop(fmt.Sprintf("the materials in %s (it did not come with the model)", job.Quote(statement)))
		} else if err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *library) find(name string) *mesh.Material {
	m := l.materials[name]
	l.job.DropIf(m == nil && name != "" && !l.partial, "the material "+job.Quote(name)+" (no library defines it)")
	return m
}

func (l *library) load(from, name string) error {
	if err := l.job.Tick(); err != nil {
		return err
	}
	data, err := l.archive.Read(from, name)
	if err != nil || len(data) == 0 || l.read[&data[0]] {
		return err
	}
	l.read[&data[0]] = true
	if data, err = charset.Plain(l.job, data); err != nil {
		return err
	}
	p := &mtlReader{library: l, Words: mesh.Words{Data: data}, file: job.Beside(from, name)}
	for more := true; more; more = p.NextLine() {
		if err := cmp.Or(l.job.Tick(), p.statement(strings.ToLower(string(p.Word())))); err != nil {
			return fmt.Errorf("%s, %w", job.Quote(name), err)
		}
	}
	return nil
}

type mtlReader struct {
	*library
	mesh.Words
	file     string
	material *mesh.Material
	// d and Pr outrank Tr and Ns, whichever comes first.
	hasOpacity, hasRoughness bool
}

func (r *mtlReader) statement(keyword string) error {
	if keyword == "newmtl" {
		name := charset.Label(r.Rest())
		r.material, r.hasOpacity, r.hasRoughness = mesh.NewMaterial(name), false, false
		r.materials[name] = r.material
		return r.job.Reserve(1, mesh.Overhead)
	}
	m := r.material
	if m == nil {
		return nil
	}
	switch keyword {
	case "kd":
		return r.colour(m.Colour[:3])
	case "ks":
		return r.colour(m.Specular[:])
	case "ke":
		return r.colour(m.Emissive[:])
	case "d", "tr", "ns", "pr", "pm":
		return r.scalar(keyword)
	case "map_kd":
		return r.texture(&m.Texture)
	case "map_ke":
		return r.texture(&m.EmissiveMap)
	case "norm":
		return r.texture(&m.NormalMap)
	}
	isMap := strings.HasPrefix(keyword, "map_") || slices.Contains([]string{"bump", "disp", "decal", "refl"}, keyword)
	r.job.DropIf(isMap, fmt.Sprintf("%.20s textures", keyword))
	if s, known := unkept[keyword]; known {
		r.job.DropIf(r.saysOtherThan(s.neutral), s.name)
	}
	return nil
}

// unkept are the statements that no other format is given. Exporters write most of
// them for every material, with a value that changes nothing.
var unkept = map[string]struct {
	name    string
	neutral []float64
}{
	"ka":        {"ambient colours", []float64{0, 1}},
	"tf":        {"transmission colours", []float64{1}},
	"ni":        {"the index of refraction", []float64{1}},
	"illum":     {"illumination models other than plain shading", []float64{1, 2}},
	"sharpness": {"the sharpness of reflections", []float64{60}},
	"ps":        {"sheen", []float64{0}},
	"pc":        {"clear coats", []float64{0}},
	"aniso":     {"anisotropy", []float64{0}},
}

// saysOtherThan reports whether the rest of the statement is anything but one of some values, repeated.
func (r *mtlReader) saysOtherThan(neutral []float64) bool {
	for word := r.Word(); len(word) > 0 && word[0] != '#'; word = r.Word() {
		v, err := strconv.ParseFloat(string(word), 64)
		if err != nil || !slices.Contains(neutral, v) {
			return true
		}
		neutral = []float64{v}
	}
	return false
}

// colour reads red, green and blue, or one value for all three.
func (r *mtlReader) colour(to []float64) error {
	for k := range to {
		word := r.Word()
		if bytes.EqualFold(word, []byte("spectral")) || bytes.EqualFold(word, []byte("xyz")) {
			r.job.Drop("colours that are not RGB")
			return nil
		}
		if k > 0 && (len(word) == 0 || word[0] == '#') {
			to[1], to[2] = to[0], to[0]
			return nil
		}
		v, err := r.Number(word)
		if err != nil {
			return err
		}
		r.job.DropIf(v > 1, "colour values above 1 (an MTL's go from 0 to 1, not to 255)")
		to[k] = mesh.Clamp(v)
	}
	return nil
}

// glossiest is the specular exponent of a surface with no roughness, as Blender maps the two.
const glossiest = 1000

func (r *mtlReader) scalar(keyword string) error {
	word := r.Word()
	if string(word) == "-halo" {
		word = r.Word()
	}
	v, err := r.Number(word)
	switch m := r.material; {
	case keyword == "d":
		m.Colour[3], r.hasOpacity = mesh.Clamp(v), true
	case keyword == "tr" && !r.hasOpacity && v < 1: // exporters that mean opacity by Tr write 1
		m.Colour[3] = 1 - mesh.Clamp(v)
	case keyword == "pr":
		m.Roughness, r.hasRoughness = mesh.Clamp(v), true
	case keyword == "ns" && !r.hasRoughness:
		m.Roughness = 1 - math.Sqrt(mesh.Clamp(v/glossiest))
	case keyword == "pm":
		m.Metallic = mesh.Clamp(v)
	}
	return err
}

// textureOptions gives the most arguments that each option takes. Those after the first are numbers.
var textureOptions = map[string]int{
	"-blendu": 1, "-blendv": 1, "-bm": 1, "-boost": 1, "-cc": 1, "-clamp": 1, "-imfchan": 1,
	"-texres": 1, "-type": 1, "-colorspace": 1, "-mm": 2, "-o": 3, "-s": 3, "-t": 3,
}

func (r *mtlReader) texture(to **mesh.Texture) (err error) {
	for r.textureOption() {
	}
	name := strings.Trim(charset.Label(r.Rest()), `"`)
	if name != "" {
		*to, err = r.textures.Load(name, func() ([]byte, error) { return r.archive.Read(r.file, name) })
	}
	return err
}

// textureOption passes over one option, if that is what comes next.
func (r *mtlReader) textureOption() bool {
	ahead := r.Words
	option := ahead.Word()
	arguments := textureOptions[string(option)]
	neutral, places := map[string]float64{"-o": 0, "-s": 1}[string(option)]
	for i := range arguments {
		word := ahead.Word()
		r.job.DropIf(string(option) == "-clamp" && string(word) == "on", "texture wrapping other than repeat")
		v, err := strconv.ParseFloat(string(word), 64)
		if i > 0 && err != nil {
			break
		}
		r.job.DropIf(places && i < 2 && v != neutral, "the scale and offset of textures")
		r.Words = ahead
	}
	return arguments > 0
}
