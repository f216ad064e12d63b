package actions

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// opaque is the Qualifier of Data that is kept as it is and never parsed.
const opaque = "application/octet-stream"

var colourPattern = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)

// Content is what Identify and Modify make an Item from.
type Content struct {
	// Data is the bytes themselves. Large ones are uploaded first, and named by Hash.
	Data []byte
	Hash string
	// Qualifier is a format's name, such as "GLB" or "UTF-8", or its media type.
	Qualifier string
	// Body is the Item's shape. Without one, a model gets its bounds.
	Body spatial.Body
	// Shape, in place of a Body, is "mesh" for a model's own triangles, or "bounds"
	// for the box around them. Modify keeps the source's unless either is given.
	Shape string
	// Scale is the metres in one of a model's units, and UpAxis is "y" or "z".
	// Each defaults to the format's convention.
	Scale  float64
	UpAxis string
	Name   string
	// Colour, such as "#c08040", is what a viewer paints a Body with. Modify keeps
	// the source's unless one is given.
	Colour string
}

// content is what is stored of an Item's Data.
type content struct {
	Hash   string  `cbor:"1,keyasint"`
	Size   int64   `cbor:"2,keyasint"`
	Format string  `cbor:"3,keyasint"`
	Inline bool    `cbor:"4,keyasint,omitempty"`
	Zipped bool    `cbor:"5,keyasint,omitempty"`
	Scale  float64 `cbor:"6,keyasint,omitempty"` // of a model
	UpAxis string  `cbor:"7,keyasint,omitempty"`
}

func (c *content) data(item string) Data {
	d := Data{Hash: c.Hash, Size: c.Size, MediaType: opaque}
	f, known := formats.Lookup(c.Format)
	if c.Zipped {
		d.MediaType = "application/zip"
	} else if known {
		d.MediaType = f.MediaType
	}
	if c.Inline {
		d.Record = item
	}
	return d
}

func readContent(d *mpai.Document) Content {
	c := Content{
		Scale:  d.Field("Scale").Number(),
		UpAxis: strings.ToLower(d.Field("UpAxis").Text()), Name: d.Field("Name").Text(),
		Colour: d.Field("Colour", "Color").Text(),
	}
	if body := d.Field("Body"); body.IsText() {
		c.Shape = mpai.Fold(body.Text())
	} else {
		c.Body = body.Body()
	}
	qualifier := d.Field("Qualifier")
	c.Qualifier = readFormat(qualifier)
	data := d.Field("Data")
	switch text := data.Text(); {
	case !data.Present():
	case isHash(strings.ToLower(text)):
		c.Hash = strings.ToLower(text)
	case strings.HasPrefix(text, "data:") && strings.Contains(text, ","):
		var mediaType string
		c.Data, mediaType = readDataURL(data, text)
		c.Qualifier = cmp.Or(c.Qualifier, mediaType)
	default:
		c.Data = append([]byte{}, text...)
	}
	return c
}

func readDataURL(v mpai.Value, text string) (data []byte, mediaType string) {
	header, payload, _ := strings.Cut(strings.TrimPrefix(text, "data:"), ",")
	mediaType, encoded := strings.CutSuffix(strings.ToLower(header), ";base64")
	payload, err := url.PathUnescape(payload)
	data = append([]byte{}, payload...)
	if err == nil && encoded {
		payload = strings.NewReplacer("-", "+", "_", "/", " ", "", "=", "").Replace(payload)
		data, err = base64.RawStdEncoding.AppendDecode([]byte{}, []byte(payload))
	}
	if err != nil {
		v.Fail("is a data: URL that cannot be decoded: %v", err)
	}
	return data, mediaType
}

// readFormat returns the format that a Qualifier names: as text, or at the
// bottom of the Formats of the standard's object.
func readFormat(v mpai.Value) string {
	if !v.IsObject() {
		return v.Text()
	}
	for v.IsObject() {
		inner := v.Get("Formats")
		for _, key := range []string{"Format", "ContentFormat", "ContentFormats", "Content", "2D", "3D", "Static", "2DStatic", "3DStatic"} {
			inner = inner.Or(v.Get(key))
		}
		if !inner.Present() {
			v.Fail("names no format; give Formats.ContentFormat, or a name such as GLB")
		}
		v = inner
	}
	return v.Text()
}

func (c *Content) write(w *mpai.Writer, dataSlot int, dataPreposition string) {
	c.writeAt(w, dataSlot, dataPreposition, 6)
}

func (c *Content) writeAt(w *mpai.Writer, dataSlot int, dataPreposition string, shapeSlot int) {
	if c.Data != nil {
		w.PutOne(dataSlot, dataPreposition, "Data", "data:;base64,"+base64.StdEncoding.EncodeToString(c.Data))
	} else {
		w.PutOne(dataSlot, dataPreposition, "Data", c.Hash)
	}
	w.PutOne(dataSlot+1, "With", "Qualifier", c.Qualifier)
	shape := mpai.Object{}.Set("UpAxis", c.UpAxis).Set("Name", c.Name).Set("Body", c.Shape).Set("Colour", c.Colour)
	if c.Body != nil {
		shape["Body"] = mpai.Boxes(c.Body)
	}
	if c.Scale != 0 {
		shape["Scale"] = c.Scale
	}
	w.Put(shapeSlot, "With", shape)
}

func (c *Content) hasData() bool { return c.Data != nil || c.Hash != "" }

func (c *Content) checkForm(x *run) *Refusal {
	if err := mpai.CheckBody(c.Body, x.limits.Boxes); err != nil {
		return refuse(FaultyPA, "Body %v", err)
	}
	switch {
	case c.Data != nil && c.Hash != "" || c.Hash != "" && !isHash(c.Hash):
		return refuse(FaultyPA, "Data is either the bytes or the sha256: hash of an upload")
	case !(c.Scale >= 0 && c.Scale <= spatial.MaxCoordinate):
		return refuse(FaultyPA, "Scale must be above zero and at most a million")
	case c.UpAxis != "" && c.UpAxis != "y" && c.UpAxis != "z":
		return refuse(FaultyPA, "UpAxis is y or z")
	case c.Colour != "" && !colourPattern.MatchString(c.Colour):
		return refuse(FaultyPA, `Colour must be like "#c08040"`)
	case c.Shape != "" && c.Shape != meshShape && c.Shape != boundsShape || c.Shape != "" && c.Body != nil:
		return refuse(FaultyPA, `Body is "mesh", "bounds" or a list of boxes`)
	case c.Shape != "" && !c.hasData():
		return refuse(FaultyPA, "the Body %q is made from a model, so it needs Data", c.Shape)
	case c.hasData():
		return cmp.Or(x.checkID("Qualifier", c.Qualifier), x.checkName(c.Name))
	}
	return x.checkName(c.Name)
}

// size returns the length of the Data, if the caller has the use of it.
func (c *Content) size(x *run) (int64, *Refusal) {
	if c.Hash == "" {
		return int64(len(c.Data)), nil
	}
	if u := x.who.uploads[c.Hash]; u != nil {
		return u.Size, nil
	}
	return 0, refuse(IncID, "%s has no upload %s; send the bytes to POST /data first", x.who.id, c.Hash)
}

// decide checks the Data against its Qualifier and returns the effect that makes
// an Item of it, from record.
func (c *Content) decide(x *run, record itemRecord, size int64) (effect, *Refusal) {
	needed := size
	if u := x.who.uploads[c.Hash]; u != nil {
		needed -= u.charge()
	}
	if r := x.checkRoomForItem(needed); r != nil {
		return nil, r
	}
	record.Colour = cmp.Or(c.Colour, record.Colour)
	record.Name, x.made = cmp.Or(c.Name, record.Name), &record
	if !c.hasData() {
		record.Body = records.BodyOf(c.Body)
		return func(x *run) { x.makeItem(record, &product{}) }, nil
	}
	format, known := formats.Lookup(c.Qualifier)
	if !known && !strings.EqualFold(c.Qualifier, opaque) {
		return nil, refuse(IncDQ, "%q is not a format that this server can check; see GET /capabilities, or say %s", c.Qualifier, opaque)
	}
	job := Job{source: Data{Hash: c.Hash, Size: size}, bytes: c.Data, from: format}
	if c.Shape != "" && (!known || format.Kind != formats.Model) {
		return nil, refuse(IncDQ, "the Body %q is made from a model, and %s is none", c.Shape, c.Qualifier)
	} else if c.Shape == meshShape {
		job.meshUp = cmp.Or(c.UpAxis, format.UpAxis)
	}
	p := x.produce(job)
	if p == nil {
		return nil, nil
	} else if p.refusal != nil {
		return nil, p.refusal
	}
	if err := record.fill(p, c.Body, c.Scale, c.UpAxis); err != nil {
		return nil, refuse(IncDQ, "the model's body %v; give a Scale", err)
	}
	if r := x.checkMeshRoom(&record, needed); r != nil {
		return nil, r
	}
	return func(x *run) {
		if u := x.who.uploads[c.Hash]; u != nil && !u.Named {
			x.who.storage -= u.charge()
			u.Named = true
			x.log.Put(records.UploadTable, records.Key(x.who.id, c.Hash), u.uploadRecord)
		}
		x.makeItem(record, p)
	}, nil
}

// fill gives r the content of p, and a body: the one given, else a model's
// triangles or its bounds in the world's axes, else the one it has.
func (r *itemRecord) fill(p *product, body spatial.Body, scale float64, upAxis string) error {
	c := p.content
	r.Content, r.Triangles = &c, p.triangles
	if body != nil {
		r.Body = records.BodyOf(body)
	}
	if p.info.UpAxis == "" { // not a model
		return nil
	}
	c.Scale, c.UpAxis = cmp.Or(scale, p.info.Unit), cmp.Or(upAxis, p.info.UpAxis)
	if body != nil {
		return nil
	}
	body = spatial.Body{c.bounds(p.info)}
	r.Body = records.BodyOf(body)
	return mpai.CheckBody(body, 1)
}

// bounds returns the box around a model, in metres and in the world's axes.
func (c *content) bounds(model formats.Info) spatial.Box {
	toWorld := func(a [3]float64) spatial.Vec { return vecFrom(formats.InWorldAxes(a, c.UpAxis)).Scale(c.Scale) }
	return spatial.Box{Min: toWorld(model.Min), Max: toWorld(model.Max)}
}

// makeItem makes the caller the owner of a new Item, which becomes the subject.
func (x *run) makeItem(record itemRecord, p *product) {
	record.Owner, record.Ghost = x.who.id, record.Ghost || len(record.Body) == 0
	if x.chosenID == "" {
		x.chosenID = x.newID("item")
	} else {
		record.Serial = x.serial()
	}
	it := x.addItem(x.chosenID, record)
	x.giveMesh(it, p.mesh)
	x.save(&it.asset)
	if record.Content != nil && record.Content.Inline {
		x.log.Put(records.DataTable, it.id, p.inline)
	}
	x.about(&it.asset)
	x.res.Item = it.id
}

func answerNewItem(r *Response, c *complements) {
	if r.Item != "" {
		c.put(1, "Nil", "ItemID", r.Item)
	}
}
