package actions

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// readRights reads the standard's Rights as one Right for each PA that it names.
func readRights(v mpai.Value) (rights []Right) {
	if !v.Present() {
		return nil
	}
	shared := v.Get("RightsTime").Window()
	for _, entry := range v.Get("RightsData").Required().List() {
		template := Right{Verb: Verb(entry.Get("DeonticVerb").Required().Text()), Level: Level(entry.Get("Level").Text())}
		for _, verb := range []Verb{May, MayNot, Must} {
			if mpai.Fold(string(template.Verb)) == mpai.Fold(string(verb)) {
				template.Verb = verb
			}
		}
		template.setWindow(shared)
		rights = append(rights, readNamed(entry.Get("PAIDOrPA").Required(), template)...)
	}
	return rights
}

func readNamed(list mpai.Value, template Right) (rights []Right) {
	inline := map[string]bool{}
	var ids []string
	for _, element := range list.List() {
		if !element.IsObject() {
			ids = append(ids, element.Text())
		} else if pa := element.Get("ProcessAction"); pa.Present() {
			r, id := readInline(pa, template)
			rights, inline[id] = append(rights, r), true
		} else {
			ids = append(ids, element.Get("ProcessActionID").Required().Text())
		}
	}
	for _, id := range ids {
		template.Action = id
		if !inline[id] { // else it only points at its neighbour
			rights = append(rights, template)
		}
	}
	return rights
}

// readInline reads a PA that stands in a Right: a document of one of the 30, or
// the standard's general ProcessAction with an action's name for its ID.
func readInline(v mpai.Value, r Right) (_ Right, id string) {
	if d := v.Inline(); d != nil {
		r.Action, r.Item = d.PA.Name, d.Field("ItemID", "Item", "RItemID", "HideID", "AssetID").ID()
		r.Location = cmp.Or(
			d.FieldOf("To", "RQ3", "MLocationID").ID(), d.Field("PointOfView2").Get("PointOfViewID").ID(),
			d.FieldOf("At", "RQ2", "MLocationID", "MLocation", "ULocationID", "ULocation").ID(),
			d.FieldOf("Nil", "RQ1", "MLocationID").ID())
		r.setWindow(v.Get("Time").Window())
		if d.Fault() != nil {
			v.Fail("is faulty: %v", d.Fault())
		}
		return r, d.ID
	}
	narrowing := v.Get("RQ-Complements")
	r.Action, r.Item = v.Get("ProcessActionID").Required().Text(), narrowing.First("NilItem").ID()
	r.Location = narrowing.First("ToItem").Or(narrowing.First("AtItem")).ID()
	r.setWindow(v.Get("ProcessActionTime").Window())
	return r, r.Action
}

func (r *Right) setWindow(w mpai.Window) {
	if w != (mpai.Window{}) {
		r.From, r.Until, r.After, r.For = w.From, w.Until, w.After, w.For
	}
}

func (r *Right) window() mpai.Window {
	return mpai.Window{From: r.From, Until: r.Until, After: r.After, For: r.For}
}

// modelRights returns rights as a request carries them, or nil.
func modelRights(rights []Right) mpai.Object {
	return rightsObject(rights, Right{}, "", "", "Model")
}

func (r *Response) finalRights(rights []Right) mpai.Object {
	return rightsObject(rights, r.subject, r.instance, r.ID, "Final")
}

// rightsObject writes each Right in the short form. Where that would not say it
// all, a ProcessAction with the same ID stands beside it and says the rest.
func rightsObject(rights []Right, subject Right, instance, id, status string) mpai.Object {
	if len(rights) == 0 {
		return nil
	}
	o := mpai.Object{"Header": "MMM-RGT-V2.2", "RightsID": id}
	shared := !slices.ContainsFunc(rights, func(r Right) bool { return r.window() != rights[0].window() })
	if shared {
		o.Set("RightsTime", rights[0].window().Object(id))
	}
	var data []mpai.Object
	for _, r := range rights {
		named := []mpai.Object{{"ProcessActionID": r.Action, "Status": status}}
		if r.Item != subject.Item || r.Location != subject.Location || !shared {
			pa := mpai.Object{
				"Header": "MMM-PAC-V2.2", "MInstanceID": instance, "ProcessActionID": r.Action, "PAStatus": []mpai.Object{},
				"RQ-Complements": []mpai.Object{mpai.Object{}.Set("NilItem", r.Item).Set("AtItem", r.Location)},
			}
			named = append(named, mpai.Object{"ProcessAction": pa.Set("ProcessActionTime", r.window().Object(id))})
		}
		data = append(data, mpai.Object{"DeonticVerb": r.Verb, "Level": cmp.Or(r.Level, Granted), "PAIDOrPA": named})
	}
	return o.Set("RightsData", data)
}
