package actions

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
)

// Convert makes a new Item, which the caller owns and holds, with an Item's
// Data in another format.
type Convert struct {
	Item string
	// Holder and Location, if set, must be who has the Item and where it is.
	Holder, Location string
	// Qualifier is the new format's name or media type. Options may follow it,
	// as in "JPEG; quality=80; width=640" or "STL; unit=mm; up=z; encoding=text".
	Qualifier string
	// Recipient, if set, is sent the new Item with the Final Rights.
	Recipient string
}

func (*Convert) pa() *mpai.PA { return mpai.Convert }

func readConvert(d *mpai.Document) Action {
	qualifier := d.Field("ModelQualifier", "Qualifier")
	holder, recipient := d.FieldsAround("ProcessID", "ModelQualifier", "Qualifier") // as the page names them
	c := &Convert{
		Item: d.Field("ItemID", "Item").ID(), Holder: d.Field("DProcessID").Or(holder).ID(), Location: d.Field("MLocation", "MLocationID").ID(),
		Qualifier: readFormat(qualifier), Recipient: d.Field("RProcessID").Or(recipient).ID(),
	}
	if qualifier.IsObject() {
		for _, option := range []string{"Unit", "UpAxis", "Encoding", "Width", "Height", "Quality", "Background"} {
			if v := qualifier.Get(option); v.Present() {
				c.Qualifier += "; " + option + "=" + v.Digits()
			}
		}
	}
	return c
}

func (c *Convert) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", c.Item)
	w.PutOne(2, "At", "DProcessID", c.Holder)
	w.PutOne(3, "At", "MLocation", c.Location)
	w.PutOne(4, "With", "ModelQualifier", c.Qualifier)
	w.PutOne(5, "At", "RProcessID", c.Recipient)
}

func answerConvert(r *Response, c *complements) {
	if r.Item != "" {
		c.put(1, "Nil", "Item", r.Item)
	}
	if r.Dropped != nil {
		c.put(5, "With", "Dropped", r.Dropped)
	}
}

func (c *Convert) decide(x *run) (effect, *Refusal) {
	if r := cmp.Or(x.checkID("ItemID", c.Item), x.checkID("ModelQualifier", c.Qualifier), x.checkOptionalID("DProcessID", c.Holder),
		x.checkOptionalID("MLocation", c.Location), x.checkOptionalID("RProcessID", c.Recipient)); r != nil {
		return nil, r
	}
	source, recipient, r := c.find(x)
	if r != nil {
		return nil, r
	}
	record, r := x.derive(source)
	if r == nil && recipient != nil { // who may always read it
		r = x.checkSharing(record.Bound, recipient)
	}
	if r = cmp.Or(r, x.checkRoomForItem(1), x.checkPostage(min(1, len(c.Recipient)), 0)); r != nil {
		return nil, r
	}
	job, r := c.job(source)
	if r != nil {
		return nil, r
	}
	if source.Triangles > 0 {
		job.meshUp = cmp.Or(job.options.UpAxis, source.Content.UpAxis)
	}
	p := x.produce(job)
	if p == nil {
		return nil, nil
	} else if r := cmp.Or(p.refusal, x.checkStorage(x.who, p.content.Size)); r != nil {
		return nil, r
	}
	// It is the same thing in another format, so it keeps its body and its size in the world.
	result := p.content
	record.Content, record.Reader = &result, c.Recipient
	if job.from.Kind == formats.Model {
		result.Scale, result.UpAxis = source.Content.Scale, cmp.Or(job.options.UpAxis, source.Content.UpAxis)
		if unit := formats.Metres[job.options.Unit]; unit != 0 {
			result.Scale *= unit / formats.Metres[job.options.SourceUnit]
		}
		if result.UpAxis != source.Content.UpAxis {
			record.Body = turnedBody(record.Body, result.UpAxis)
		}
	}
	if p.triangles > 0 { // a format may round the corners, and the bounds must hold them
		record.Triangles, record.Body = p.triangles, []records.Box{records.BoxOf(result.bounds(p.info))}
	}
	if r := x.checkMeshRoom(&record, p.content.Size); r != nil {
		return nil, r
	}
	return func(x *run) {
		x.makeItem(record, p)
		x.res.Dropped = p.dropped
		if len(p.dropped) > 0 {
			x.res.Note = result.Format + " could not keep: " + strings.Join(p.dropped, "; ")
		}
		if recipient != nil {
			x.then = func(x *run) { x.deliver(recipient) }
		}
	}, nil
}

func (c *Convert) find(x *run) (source *item, recipient *process, r *Refusal) {
	if source, r = x.findItem(&x.metaverse, c.Item); r != nil {
		return nil, nil, r
	}
	if c.Recipient != "" {
		if recipient, r = x.findProcess(c.Recipient); r != nil {
			return nil, nil, r
		}
	}
	// Who has it and where are not told to one who is refused for Rights anyway.
	_, denied := x.derive(source)
	if c.Holder != "" {
		holder, r := x.findProcess(c.Holder)
		if r != nil {
			return nil, nil, r
		} else if denied == nil && holder != source.owner && !source.heldBy(holder, x.now) {
			return nil, nil, refuse(IncID, "%s does not hold %s", holder.id, source.id)
		}
	}
	l, r := x.frameOf(&x.metaverse, c.Location, "")
	if l != nil && (denied == nil || x.sees(x.who, source)) && (!source.placed || !l.holdsMiddleOf(source.body, source.pose)) {
		r = refuse(MLocOOR, "%s is not in %s", source.id, l.id)
	}
	return source, recipient, r
}

// turnedBody returns a model's body once its up axis has changed. Formats turn a
// model about its x axis, which leaves it a quarter turn about the world's z.
func turnedBody(boxes []records.Box, upAxis string) (turned []records.Box) {
	for _, b := range boxes {
		if upAxis == "y" {
			turned = append(turned, records.Box{-b[4], b[0], b[2], -b[1], b[3], b[5]})
		} else {
			turned = append(turned, records.Box{b[1], -b[3], b[2], b[4], -b[0], b[5]})
		}
	}
	return turned
}

func (c *Convert) job(source *item) (Job, *Refusal) {
	if source.Content == nil || source.Content.Format == opaque {
		return Job{}, refuse(QualNS, "%s has no Data of a known format, so it can become nothing", source.id)
	}
	from, _ := formats.Lookup(source.Content.Format)
	name, options, r := parseQualifier(c.Qualifier)
	to, known := formats.Lookup(name)
	if becomes := describeFormat(from).Becomes; r == nil && (!known || !slices.Contains(becomes, to.Name)) {
		r = refuse(QualNS, "%s is %s and cannot become %q; it can become %s", source.id, from.Name, name, strings.Join(becomes, ", "))
	}
	if r != nil {
		return Job{}, r
	}
	if err := options.Check(to); err != nil {
		return Job{}, refuse(QualNS, "%v", err)
	}
	if options.UpAxis != "" {
		options.SourceUpAxis = source.Content.UpAxis
	}
	if options.Unit != "" {
		options.SourceUnit = "m" // a Scale that is no unit stays a Scale
		for unit, metres := range formats.Metres {
			if math.Abs(source.Content.Scale/metres-1) < 1e-9 {
				options.SourceUnit = unit
			}
		}
	}
	return Job{source: source.Content.data(source.id), from: from, to: to, options: options}, nil
}

// parseQualifier splits the options off a format's name.
func parseQualifier(qualifier string) (name string, o formats.Options, _ *Refusal) {
	texts := map[string]*string{"unit": &o.Unit, "up": &o.UpAxis, "upaxis": &o.UpAxis, "encoding": &o.Encoding, "background": &o.Background}
	numbers := map[string]*int{"width": &o.Width, "height": &o.Height, "quality": &o.Quality}
	parts := strings.Split(qualifier, ";")
	name = strings.TrimSpace(parts[0])
	for _, part := range parts[1:] {
		key, text, _ := strings.Cut(part, "=")
		key, text = mpai.Fold(key), strings.ToLower(strings.Trim(text, ` "`))
		n, err := strconv.Atoi(text)
		switch {
		case key == "":
		case key == "charset":
			name += ";" + part
		case texts[key] != nil:
			*texts[key] = text
		case numbers[key] != nil && err == nil:
			*numbers[key] = n
		default:
			return name, o, refuse(QualNS, "%q is not an option: use unit, up, encoding or background, or a whole number for width, height or quality", strings.TrimSpace(part))
		}
	}
	return name, o, nil
}

// deliver sends the new Item to a recipient, who may always read it. If the
// caller is free to share it, the recipient also gets the Final Rights.
func (x *run) deliver(recipient *process) {
	it := x.item
	var rights []Right
	for _, r := range x.res.Rights {
		if r.Item != it.id || r.Verb != May {
			continue
		}
		a, refusal := x.lookUp(r)
		if recipient == x.who {
			rights = append(rights, r)
		} else if refusal == nil && it.Bound == nil && !table[a.pa].ownersOnly && x.checkGrants(x.who, 1) == nil {
			g := a.on(&it.asset, recipient)
			g.Level, g.Grantor, g.Controllers = Granted, x.who.id, []string{x.who.id}
			x.give(g)
			rights = append(rights, g.right())
		}
	}
	m := Message{Text: x.who.id + " sends " + it.id + ", converted from " + it.Source + " to " + it.Content.Format, Item: it.id}
	standard := standardMessage(m.Text)
	if final := x.res.finalRights(rights); final != nil {
		m.Rights, standard["Rights"] = mustJSON(final), []mpai.Object{{"Right": final}}
	}
	m.Message = mustJSON(standard)
	x.post(m, x.who, x.limits.MessageTime, []*process{recipient})
}
