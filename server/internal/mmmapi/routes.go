// Package mmmapi is the JSON of MMM-API, the HTTP binding of MMM-TEC V2.2. It
// rewrites a request as the PA document that says the same, and a PA Response as
// the API's answer. It decides nothing. docs/mmm-api.md describes it.
package mmmapi

import "strings"

// Prefix starts every path of the API.
const Prefix = "/api/v2.2/"

// Route is where one Process Action is served, and how its complements are read.
type Route struct {
	Action  string
	service string
	// fields are the names in a PA document of Nil, At, From, To and Of.
	fields Complements
	// texts are the names of the bare strings in With, in their order.
	texts []string
	// rights is the name of Rights that are the matter of the action, not Model Rights.
	rights string
	// mints says that an Ack has made an Item.
	mints bool
	// complete adds what the API leaves unsaid and a PA document must say.
	complete func(*draft)
}

// Routes has all 30 actions. One that the World does not perform needs only its name.
var Routes = []*Route{
	{Action: "MM-Send", service: "communicate", fields: Complements{To: "To"}, texts: []string{"Message"}, complete: nameMessage},
	{Action: "Resolve", service: "communicate"},

	{Action: "License", service: "economy", fields: Complements{Nil: "AssetID", To: "LicenseeID"}, rights: "L-Rights", mints: true, complete: keepAskingPrice},
	{Action: "Post", service: "economy", fields: Complements{Nil: "AssetID"}},
	{Action: "Transact", service: "economy"},

	{Action: "Execute", service: "execute"},

	{Action: "MU-Actuate", service: "export", fields: Complements{Nil: "ItemID", From: "MLocation", At: "ULocation"}, texts: []string{"RItemType"}, mints: true},
	{Action: "MU-Add", service: "export", fields: Complements{Nil: "RItemID", At: "ULocationID"}},
	{Action: "MU-Animate", service: "export"},
	{Action: "MU-Move", service: "export", fields: Complements{Nil: "RItemID", At: "ULocation", From: "ULocationID", To: "ULocationID"}, complete: endAtOrigin},
	{Action: "MU-Send", service: "export", fields: Complements{To: "ProcessID"}, texts: []string{"Message"}, complete: nameMessage},

	{Action: "Hide", service: "identity", fields: Complements{Nil: "HideID"}},
	{Action: "Identify", service: "identity", fields: Complements{Nil: "Data"}, texts: []string{"Qualifier"}, mints: true},
	{Action: "Modify", service: "identity", fields: Complements{Nil: "ItemID"}, texts: []string{"Data", "Qualifier"}, mints: true},
	{Action: "Register", service: "identity", mints: true},

	{Action: "UM-Actuate", service: "import", fields: Complements{Nil: "RItemID", From: "ULocation", At: "MLocation"}, texts: []string{"Qualifiers"}, mints: true, complete: actuateFromNil},
	{Action: "UM-Capture", service: "import", fields: Complements{Nil: "ItemID", At: "ULocation"}, texts: []string{"Qualifiers"}, mints: true, complete: captureAtNil},
	{Action: "UM-Send", service: "import", fields: Complements{To: "ProcessID"}, texts: []string{"Message"}, complete: nameMessage},

	{Action: "Authenticate", service: "information"},
	{Action: "Discover", service: "information", fields: Complements{Nil: "Text", At: "MLocationID", Of: "OwnerID"}, texts: []string{"Qualifier"}},
	{Action: "Interpret", service: "information"},

	{Action: "Author", service: "item"},
	{Action: "Convert", service: "item", fields: Complements{Nil: "ItemID", At: "MLocation", Of: "DProcessID", To: "RProcessID"}, texts: []string{"Qualifier"}, mints: true},

	{Action: "MM-Add", service: "locate", fields: Complements{Nil: "Item", At: "MLocationID"}},
	{Action: "MM-Animate", service: "locate", fields: Complements{Nil: "ItemID", At: "MLocationID"}, texts: []string{"Stream"}},
	{Action: "MM-Capture", service: "locate"},
	{Action: "MM-Move", service: "locate", fields: Complements{Nil: "ItemID", From: "MLocationID", To: "MLocationID"}, complete: endAtOrigin},
	{Action: "Property Change", service: "locate", fields: Complements{Nil: "ItemID"}, complete: makePerceptible},

	{Action: "Rights Change", service: "rights", fields: Complements{Nil: "TargetID", At: "MLocationID", To: "To"}, rights: "NewRights", complete: keepRevocable},
	{Action: "Validate", service: "rights", fields: Complements{Nil: "ItemID", At: "MLocationID", Of: "ProcessID"}, texts: []string{"LicenceID"}, rights: "Rights"},
}

// destinations are the Processes that answer for each service.
var destinations = map[string]string{
	"communicate": "COSrvc", "economy": "TRSrvc", "execute": "EXSrvc", "export": "EISrvc", "identity": "IDSrvc",
	"import": "EISrvc", "information": "IFSrvc", "item": "ITSrvc", "locate": "LCSrvc", "rights": "RTSrvc",
}

// Path returns where r is served.
func (r *Route) Path() string {
	return Prefix + r.service + "/" + strings.ReplaceAll(strings.ToLower(r.Action), " ", "-")
}

// Registers reports whether r is the one action that needs no caller.
func (r *Route) Registers() bool { return r.Action == "Register" }

func (r *Route) destination() string {
	if r.Registers() {
		return "RGSrvc"
	}
	return destinations[r.service]
}

// endAtOrigin sends a move that names a Location and no place in it to its origin.
func endAtOrigin(d *draft) {
	if d.given.To != "" && d.with["SpatialAttitude"] == nil && d.with["Trajectory"] == nil {
		d.put("SpatialAttitude", object{"CartPosition": [3]int{}})
	}
}

// actuateFromNil also reads UM-Actuate as its schema has it, with the U-Location in Nil.
func actuateFromNil(d *draft) {
	if d.given.From == "" {
		d.given.From, d.given.Nil = d.given.Nil, ""
	}
}

// captureAtNil does the same for UM-Capture.
func captureAtNil(d *draft) {
	if d.given.At == "" {
		d.given.At, d.given.Nil = d.given.Nil, ""
	}
	d.mints = d.with["SpatialAttitude"] == nil // else it reports where an R-Item is
}

// makePerceptible is what MPAI's client means by a Property Change that names no property.
func makePerceptible(d *draft) {
	for name := range d.with {
		if name != "SPM" && name != "Transaction" && name != "Rights" && name != "DryRun" {
			return
		}
	}
	d.put("PerceptibilityStatus", true)
}

// nameMessage gives the Message the ID in Nil.
func nameMessage(d *draft) {
	message, isItem := members(d.with["Message"])
	if text := d.with["Message"]; !isItem && text != nil {
		message = object{"Header": messageHeader, "MessageData": []object{{"MessageData": text}}}
	} else if !isItem {
		return
	}
	if d.given.Nil != "" {
		message["MessageID"] = d.given.Nil
	}
	d.with["Message"] = encode(message)
}

// keepRevocable lets whoever grants a Right take it back alone, as the API's
// clients expect: they answer no request for consent.
func keepRevocable(d *draft) {
	if d.with["FutureRights"] == nil {
		d.put("FutureRights", object{"RightsData": []object{{"DeonticVerb": "May", "PAIDOrPA": []string{"Rights Change"}}}})
	}
}

// keepAskingPrice keeps a Licence's price apart from the SPM, which is read as
// the service's own once it has a payment in it.
func keepAskingPrice(d *draft) {
	spm := parse(d.with["SPM"])
	if price := spm.Get("OneTime.Price"); price.Exists() && !spm.Get("Settlement").Exists() && d.with["Price"] == nil {
		d.with["Price"] = raw(price)
	}
}
