package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Licence is the record of Rights that one Process granted another.
type Licence struct {
	ID                 string
	Asset              string
	Licensor, Licensee string
	Rights             []Right
	// Transaction is its price, if it has one.
	Transaction *Transaction
	// Final means that it holds.
	Final bool
}

func (l *Licence) object(instance string) mpai.Object {
	// The licensor's Right is what names the asset: the schema has no field for it.
	subject := Right{Item: l.Asset}
	if len(l.Rights) > 0 && l.Rights[0].Location == l.Asset {
		subject = Right{Location: l.Asset}
	}
	licensing := Right{Verb: May, Action: mpai.License.Name, Level: Internal, Item: subject.Item, Location: subject.Location}
	return mpai.Object{
		"Header": "MMM-LIC-V2.2", "LicenceID": l.ID, "LicenceStatus": status(l.Final), "LicensorID": l.Licensor, "LicenseeID": l.Licensee,
		"LicensorRights": rightsObject([]Right{licensing}, Right{}, instance, l.ID, "Final"),
		"LicenseeRights": rightsObject(l.Rights, subject, instance, l.ID, status(l.Final)),
	}.Set("MInstanceID", instance).Set("Transaction", l.Transaction.object(instance))
}

func readLicence(v mpai.Value) Licence {
	l := Licence{
		ID: v.Get("LicenceID").Text(), Licensor: v.Get("LicensorID").Text(), Licensee: v.Get("LicenseeID").Text(),
		Rights: readRights(v.Get("LicenseeRights")), Transaction: readTransaction(v.Get("Transaction")),
		Final: v.Get("LicenceStatus").Text() == "Final",
	}
	if own := readRights(v.Get("LicensorRights")); len(own) > 0 {
		l.Asset = cmp.Or(own[0].Item, own[0].Location)
	}
	return l
}

// MarshalJSON returns l as the standard's Licence.
func (l *Licence) MarshalJSON() ([]byte, error) { return mustJSON(l.object("")), nil }

// UnmarshalJSON reads the standard's Licence.
func (l *Licence) UnmarshalJSON(text []byte) error {
	v, fault := mpai.Fragment(text, "the Licence")
	*l = readLicence(v)
	return fault()
}
