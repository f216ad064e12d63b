package mmmapi

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions/limits"
)

const messageHeader = "MMM-MSG-V2.2"

// fieldOf names a whole Item in a PA document, by its Header less the version.
var fieldOf = map[string]string{
	"MMM-AUT": "Authentication", "MMM-BDV": "Discovery", "MMM-LIC": "Licence", "MMM-MSG": "Message",
	"MMM-PPR": "PersonalProfile", "MMM-SPM": "SPM", "MMM-TRA": "Transaction",
	"OSD-OPV": "SpatialAttitude", "OSD-OSA": "SpatialAttitude", "OSD-TRJ": "Trajectory",
}

// spmPrefix before the ID of a quote's Transaction makes that of its SPM.
const spmPrefix = "spm-"

var quoteID = regexp.MustCompile(`^(?:` + spmPrefix + `)?(transaction-[0-9a-z]{10,11})$`)

// draft is a request on its way to being a PA document.
type draft struct {
	Route  // a copy, which complete may change
	limits *limits.Limits
	given  Complements
	with   map[string]json.RawMessage // by its name in the document
	fault  error

	textsRead int
	quote     object // the Transaction that a reference stands for
	rightsIDs []string
	allRights []gjson.Result
	carried   map[string]json.RawMessage // the PAs that Rights may name, by ID
}

func (d *draft) fail(format string, args ...any) {
	d.fault = cmp.Or(d.fault, faulty(format, args...))
}

func (d *draft) put(name string, value any) {
	if d.with[name] != nil {
		d.fail("With has %.40s twice", name)
	}
	d.with[name] = encode(value)
}

// gather tells apart what With holds.
func (d *draft) gather() {
	d.carried = map[string]json.RawMessage{}
	for i, element := range d.given.With {
		switch v := parse(element); {
		case v.Type == gjson.String:
			d.takeText(v.Str, "Final", true)
		case v.Get("itemID").Type == gjson.String:
			d.takeText(v.Get("itemID").Str, v.Get("status").Str, false)
		case v.Get("ItemValueOrRef.0").Type == gjson.String:
			d.takeText(v.Get("ItemValueOrRef.0").Str, "Final", true)
		case v.Get("ItemValueOrRef.0").IsObject():
			d.takeItem(v.Get("ItemValueOrRef.0"), v.Get("ItemName").Str)
		case v.IsObject():
			d.takeItem(v, "")
		default:
			d.fail("entry %d of With is not a string, an {itemID, status} or an Item", i+1)
		}
	}
	d.gatherRights()
	if d.complete != nil {
		d.complete(d)
	}
	d.gatherPayment()
}

// takeText takes a bare string or a reference. One that the action has no use for
// is passed over, such as a reference to Rights: a World keeps their entries only.
func (d *draft) takeText(text, status string, bare bool) {
	if id := quoteID.FindStringSubmatch(text); id != nil {
		if d.quote == nil || id[0] == id[1] { // the Transaction's own status counts before its SPM's
			d.quote = object{"TransactionID": id[1], "TransactionStatus": status}
		}
		return
	}
	if d.textsRead == len(d.texts) {
		return
	}
	if name := d.texts[d.textsRead]; bare || name == "Stream" || name == "LicenceID" {
		d.put(name, text)
		d.textsRead++
	}
}

func (d *draft) takeItem(v gjson.Result, itemName string) {
	header := v.Get("Header").Str
	kind, _, _ := strings.Cut(header, "-V2.")
	kind, _, _ = strings.Cut(kind, "-V1.")
	switch id, isPA := idOfPA(v); {
	case isPA:
		d.carried[id] = raw(v)
	case header == "": // fields of the PA document, under their own names
		v.ForEach(func(name, value gjson.Result) bool {
			d.put(name.Str, raw(value))
			return d.fault == nil
		})
	case kind == "MMM-RGT":
		d.allRights = append(d.allRights, v)
	case kind == "MMM-ITM":
		for _, data := range v.Get("ItemData").Array() {
			d.put("Data", cmp.Or(data.Get("Data").Str, data.Get("DataURI").Str, data.Get("DataID").Str))
		}
		if qualifier := v.Get("ItemQualifier"); qualifier.Exists() {
			d.put("Qualifier", raw(qualifier))
		}
	case strings.HasPrefix(kind, "TFA-"):
		d.put("Qualifier", raw(v))
	case fieldOf[kind] != "" || itemName != "":
		d.put(cmp.Or(fieldOf[kind], itemName), raw(v))
	default:
		d.fail("With has an Item with the Header %.40q, which this server has no use for", header)
	}
}

// idOfPA returns the ID of a PA document, or of the standard's general Process Action.
func idOfPA(v gjson.Result) (id string, isPA bool) {
	v.ForEach(func(name, value gjson.Result) bool {
		if strings.HasSuffix(name.Str, "PAID") || name.Str == "ProcessActionID" {
			id, isPA = value.Str, true
		}
		return !isPA
	})
	return id, isPA
}

// gatherRights joins the Rights into one, with each PA that they name put in its place.
func (d *draft) gatherRights() {
	if len(d.allRights) == 0 {
		return
	}
	var entries []object
	window, room := d.allRights[0].Get("RightsTime"), int(d.limits.DocumentSize)
	span := func(time gjson.Result) string { return time.Get("SimpleTimeData").Raw + time.Get("Data").Raw }
	shared := span(window)
	for _, rights := range d.allRights {
		if id := rights.Get("RightsID").Str; id != "" {
			d.rightsIDs = append(d.rightsIDs, id)
		}
		if span(rights.Get("RightsTime")) != shared {
			d.fail("the Rights of one request must have the same RightsTime; give each of their PAs a Time instead")
			return
		}
		for _, entry := range rights.Get("RightsData").Array() {
			var named []any
			for _, element := range entry.Get("PAIDOrPA").Array() {
				pa := d.carried[cmp.Or(element.Str, element.Get("ProcessActionID").Str)]
				room -= len(pa)
				if room < 0 {
					d.fail("the Rights, with the PAs that they name, are over %v (document-size)", d.limits.DocumentSize)
					return
				}
				if pa == nil {
					named = append(named, raw(element))
				} else {
					named = append(named, object{"ProcessAction": pa})
				}
			}
			entries = append(entries, object{"DeonticVerb": raw(entry.Get("DeonticVerb")), "Level": raw(entry.Get("Level")), "PAIDOrPA": named})
		}
	}
	d.put(cmp.Or(d.rights, "Rights"), object{"RightsTime": raw(window), "RightsData": entries})
}

// gatherPayment puts a Transaction that pays for the action where a PA document
// has it, in the SPM.
func (d *draft) gatherPayment() {
	if d.quote != nil && d.with["Transaction"] == nil {
		d.put("Transaction", d.quote)
	}
	if transaction := d.with["Transaction"]; transaction != nil && d.Action != "Transact" {
		spm, _ := members(d.with["SPM"])
		spm["Settlement"] = object{"Transaction": transaction}
		d.with["SPM"] = encode(spm)
		delete(d.with, "Transaction")
	}
}
