package actions

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// lookedAtPerRequest is how many Items a search reads for the price of one request.
const lookedAtPerRequest = 200

// Discover finds the Items and Locations that meet every condition that is set,
// among those that the caller may see, a page at a time.
type Discover struct {
	// IDs, if any, are the only ones to consider.
	IDs []string
	// Location is one that they are in, at any depth, and the frame of Near.
	Location string
	// Near is a point that they are within Range metres of.
	Near  *spatial.Vec
	Range float64
	Owner string
	// Qualifier is the format of an Item's Data.
	Qualifier string
	// Text has words that are each in the ID or the name, in any letter case.
	Text string
	// ForSale finds what is posted. MaxPrice implies it.
	ForSale  bool
	MaxPrice *Amount
	// Limit is the most to return; 0 means discover-page.
	Limit int
	// After is the Next of the page before.
	After string
}

// Discovery is one page of what a Discover found.
type Discovery struct {
	Items, Locations []Finding
	// Next, unless it is empty, is the After of the next page. A search that has
	// done its share of work stops, so even an empty page may have one.
	Next string
}

// Finding is an Item or a Location that was found.
type Finding struct {
	ID, Name, Owner string
	// In is the innermost Location that holds it, if the caller may know.
	In    string
	Price *Amount
}

func (*Discover) pa() *mpai.PA { return mpai.Discover }

func readDiscover(d *mpai.Document) Action {
	asked := d.Field("Discovery").Get("DiscoveryRequest")
	field := func(key string) mpai.Value { return asked.Get(key).Or(d.Field(key)) }
	only := func(key string) mpai.Value {
		list := asked.Get(key)
		if len(list.List()) > 1 {
			list.Fail("has several entries; a search takes one")
		}
		return list
	}
	place := only("MLocations").First("MLocation")
	if place.IsObject() {
		place = place.Get("LocationObjectID").Required()
	}
	q := &Discover{
		Location: place.Or(field("MLocationID")).ID(), Owner: only("Processes").First("ItemID").Or(field("OwnerID")).ID(),
		Range: field("Range").Number(), Qualifier: readFormat(field("Qualifier")), Text: field("Text").ID(),
		ForSale: field("ForSale").Bool(), MaxPrice: readAmount(field("MaxPrice")), Limit: field("Limit").Int(), After: field("After").Text(),
	}
	for _, entry := range asked.Get("Items").List() {
		q.IDs = append(q.IDs, entry.Get("ItemID").Required().ID())
	}
	if near := field("Near"); near.Present() {
		q.Near = new(near.Vec())
	}
	if entities := asked.Get("Entities"); len(entities.List()) > 0 {
		entities.Fail("cannot be searched by; this server does not compare what things look or sound like")
	}
	return q
}

func (q *Discover) write(w *mpai.Writer) {
	asked := mpai.Object{}.Set("MLocationID", q.Location).Set("OwnerID", q.Owner).Set("Qualifier", q.Qualifier).Set("Text", q.Text).Set("After", q.After)
	var items []mpai.Object
	for _, id := range q.IDs {
		items = append(items, mpai.Object{"ItemID": id})
	}
	if items != nil {
		asked["Items"] = items
	}
	if q.Near != nil {
		asked["Near"] = mpai.Triple(*q.Near)
	}
	if q.Range != 0 {
		asked["Range"] = q.Range
	}
	if q.ForSale {
		asked["ForSale"] = true
	}
	if q.MaxPrice != nil {
		asked["MaxPrice"] = *q.MaxPrice
	}
	if q.Limit != 0 {
		asked["Limit"] = q.Limit
	}
	w.PutOne(1, "With", "Discovery", mpai.Object{"Header": discoveryHeader, "DiscoveryRequest": asked})
}

const discoveryHeader = "MMM-BDV-V2.2"

func answerDiscover(r *Response, c *complements) {
	if r.Discovery != nil {
		c.put(1, "With", "Discovery", r.Discovery)
	}
}

// MarshalJSON returns d as the standard's Basic Discovery.
func (d *Discovery) MarshalJSON() ([]byte, error) {
	list := func(findings []Finding, idKey string) []mpai.Object {
		objects := make([]mpai.Object, len(findings))
		for i, f := range findings {
			objects[i] = (mpai.Object{idKey: f.ID}).Set("Name", f.Name).Set("OwnerID", f.Owner).Set("In", f.In)
			if f.Price != nil {
				objects[i]["Price"] = *f.Price
			}
		}
		return objects
	}
	found := mpai.Object{"Items": list(d.Items, "ItemID"), "MLocations": list(d.Locations, "MLocationID")}
	return mustJSON(mpai.Object{"Header": discoveryHeader, "DiscoveryResponse": found.Set("Next", d.Next)}), nil
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (d *Discovery) UnmarshalJSON(text []byte) error {
	v, fault := mpai.Fragment(text, "the Discovery")
	*d = *cmp.Or(readDiscovery(v), &Discovery{})
	return fault()
}

func readDiscovery(v mpai.Value) *Discovery {
	found := v.Get("DiscoveryResponse")
	if !found.Present() {
		return nil
	}
	list := func(key, idKey string) (findings []Finding) {
		for _, f := range found.Get(key).List() {
			findings = append(findings, Finding{f.Get(idKey).Text(), f.Get("Name").Text(), f.Get("OwnerID").Text(), f.Get("In").Text(), readAmount(f.Get("Price"))})
		}
		return findings
	}
	return &Discovery{list("Items", "ItemID"), list("MLocations", "MLocationID"), found.Get("Next").Text()}
}

func (q *Discover) checkForm(x *run) *Refusal {
	switch most := x.limits.DiscoverPage; {
	case q.Limit < 0 || q.Limit > most:
		return refuse(FaultyPA, "Limit may be from 1 to %d (discover-page)", most)
	case len(q.IDs) > most:
		return refuse(FaultyPA, "Items has %d IDs; the limit is %d (discover-page)", len(q.IDs), most)
	case q.Near == nil && q.Range != 0:
		return refuse(FaultyPA, "Range needs a point, in Near")
	case q.Near != nil && !(q.Near.Valid() && q.Range > 0 && q.Range <= 4*spatial.MaxCoordinate):
		return refuse(FaultyPA, "Near must be within ±1,000 km, and needs a Range above zero and up to 4,000 km")
	}
	return cmp.Or(x.checkOptionalID("MLocationID", q.Location), x.checkOptionalID("OwnerID", q.Owner),
		x.checkOptionalID("Qualifier", q.Qualifier), x.checkOptionalID("Text", q.Text))
}

func (q *Discover) decide(x *run) (effect, *Refusal) {
	r := q.checkForm(x)
	if r != nil {
		return nil, r
	}
	s := &discoverySearch{Discover: q, x: x, space: &x.metaverse, words: strings.Fields(strings.ToLower(q.Text))}
	var err error
	if s.from, err = strconv.ParseUint(cmp.Or(q.After, "0"), 36, 64); err != nil {
		return nil, refuse(FaultyPA, "After must be the Next of an earlier page")
	}
	s.format = strings.ToLower(q.Qualifier)
	if format, known := formats.Lookup(q.Qualifier); known {
		s.format = format.Name
	} else if s.format != "" && s.format != opaque {
		return nil, refuse(FaultyPA, "%q is not a format that this server knows; see GET /capabilities", q.Qualifier)
	}
	if q.Owner != "" {
		if s.owner, r = x.findProcess(q.Owner); r != nil {
			return nil, r
		}
	}
	if q.Near != nil {
		s.point = *q.Near
	}
	if q.Location != "" {
		if s.place, r = x.lookUpLocation(q.Location); r != nil {
			return nil, r
		}
		s.space, s.point = s.place.space, s.place.frame.Point(s.point)
	}
	return func(x *run) { x.res.Discovery = s.page() }, x.needUnbarred()
}
