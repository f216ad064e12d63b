package mmmapi

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions"
)

// This file has what the GET routes give.

// AnyItem wraps a value as the standard's Any Item.
func AnyItem(world, name string, value any) any {
	return object{"ItemName": name, "ItemValueOrRef": []any{value}, "MInstanceID": world, "MEnvironmentID": world}
}

// Unwrap returns the ID under which a World knows what id names.
func Unwrap(id string) string {
	if quote := quoteID.FindStringSubmatch(id); quote != nil {
		return quote[1]
	}
	return id
}

// Value returns what id names. frame is that of a Message.
func Value(id string, it *actions.AnyItem, frame []byte) any {
	summary := object{"ItemID": it.ID, "DataType": it.DataType}
	switch {
	case it.Item != nil:
		summary["Owner"], summary["Location"], summary["Perceptible"] = orNull(it.Item.Owner), orNull(it.Item.Location), it.Item.Perceptible
		summary["Description"] = it.Item
	case it.Location != nil:
		summary["Owner"], summary["Location"], summary["Perceptible"] = orNull(it.Location.Owner), orNull(it.Location.In), true
		summary["Description"] = it.Location
	case it.Transaction != nil && strings.HasPrefix(id, spmPrefix):
		return it.SPM
	case it.Transaction != nil:
		return it.Transaction
	case parse(frame).Get("message").IsObject():
		return raw(parse(frame).Get("message"))
	default: // a Licence on offer, or a request for consent
		text := object{"MessageData": parse(frame).Get("text").Str}
		return object{"Header": messageHeader, "MessageID": it.ID, "MessageData": []object{text}}
	}
	return summary
}

func orNull(id string) any {
	if id == "" {
		return nil
	}
	return id
}

// Summaries lists the Items whose data type has acronym in it.
func Summaries(items []actions.AnyItem, acronym string) any {
	slices.SortFunc(items, func(a, b actions.AnyItem) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.DataType, b.DataType))
	})
	list := []object{}
	for _, it := range items {
		if strings.Contains(it.DataType, acronym) {
			list = append(list, object{"itemID": it.ID, "dataType": it.DataType})
		}
	}
	return list
}

// Inbox lists Messages by the ID that reads each: the one that its sender chose,
// unless a later Message has it too.
func Inbox(frames []json.RawMessage) any {
	list, named := make([]object, len(frames)), map[string]bool{"": true}
	for i, frame := range slices.Backward(frames) {
		m := parse(frame)
		id, name := m.Get("id").Str, m.Get("message.MessageID").Str
		list[i] = (object{"itemID": id, "from": m.Get("from").Str, "id": id})
		if !named[name] {
			list[i]["itemID"], named[name] = name, true
		}
	}
	return list
}

// Rights returns one Rights for each holder, whose ID it has.
func Rights(world string, holdings []actions.Holding) []json.RawMessage {
	byHolder := map[string][]actions.Right{}
	for _, h := range holdings {
		byHolder[h.Holder] = append(byHolder[h.Holder], h.Right)
	}
	list := []json.RawMessage{}
	for _, holder := range slices.Sorted(maps.Keys(byHolder)) {
		list = append(list, actions.StandardRights(world, holder, byHolder[holder]))
	}
	return list
}

var baseline = []string{"Identify", "MM-Add", "MM-Animate", "MM-Move", "MM-Send", "MU-Actuate", "UM-Actuate", "UM-Capture"}

// Capabilities returns the standard's Capabilities of a Process that holds
// holdings or, if process is empty, of the world.
func Capabilities(world, process string, c actions.Capabilities, holdings []actions.Holding) any {
	none, id := []string{}, cmp.Or(process, world)
	var everyones []actions.Right
	for _, action := range []string{"Discover", "Identify", "MM-Send", "Transact"} { // those that need no Item
		everyones = append(everyones, actions.Right{Verb: actions.May, Action: action, Level: actions.Internal})
	}
	instance := object{
		"CoordinateType": "Cartesian", "Actions": c.Actions, "ItemTypes": none, "QualifierTypes": none, "PMetadata": none, "IMetadata": none,
		"Rules": object{"Header": "MMM-RUL-V2.2"}, "Rights": actions.StandardRights(world, world, everyones),
	}
	if !slices.ContainsFunc(baseline, func(action string) bool { return !slices.Contains(c.Actions, action) }) {
		instance["Profile"] = "Baseline"
	}
	held := []object{}
	for _, rights := range Rights(world, holdings) {
		held = append(held, object{"ProcessID": process, "Rights": rights})
	}
	capabilities := object{
		"Header": "MMM-CPB-V2.2", "MInstanceID": world, "MEnvironmentID": world, "CapabilitiesID": id, "WalletID": cmp.Or(process, actions.Treasury),
		"ItemCapabilities":      object{"Processes": none, "ProcessActions": none, "ItemMetadata": none},
		"MInstanceCapabilities": instance,
		"ProcessCapabilities": object{
			"HumanID": process, "Actions": c.Actions, "Processes": held, "TransactionInfo": object{"Currency": c.Currency, "Prices": c.Prices},
			"CapabilityChange": "Rights Change", "SupportedApps": none, "ProcessMetadata": none, "ItemsTypes": none, "ItemMetadata": none,
			"ItemQualifiers": none, "MInstances": none,
		},
		"DataXMData": object{"Header": "PTF-DEM-V1.0", "DataID": id, "Source": []object{{"AIMID": world}}},
	}
	if process == "" {
		capabilities["Actions"] = c.Actions // where MPAI's server has them
	}
	return capabilities
}
