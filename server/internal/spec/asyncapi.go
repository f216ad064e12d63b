package spec

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
)

// frame is an entry of frames.yaml. One with no Payload is JSON whose type is Type.
type frame struct {
	Type, Summary string
	Required      []string
	Properties    object
	Payload       object
	ContentType   string `yaml:"content-type"`
}

// Address is where a client reaches the server.
type Address struct {
	// Protocol is "ws" or "wss". Path is empty, or a sub-path such as "/world".
	Protocol, Host, Path string
}

var defaultAddress = Address{Protocol: "ws", Host: "127.0.0.1:7420"}

// AsyncAPIAt is [AsyncAPI] for a server at an address. Unlike OpenAPI, the format
// has no way to say "where this document came from".
func AsyncAPIAt(address Address) []byte {
	// The document is costly to make, and anyone may ask for it, so only this part is made anew.
	before, after, _ := bytes.Cut(AsyncAPI(), defaultAddress.serversText())
	return slices.Concat(before, address.serversText(), after)
}

func (a Address) servers() object {
	server := object{"host": "{host}", "protocol": a.Protocol, "variables": object{"host": object{"default": a.Host}}}
	if a.Path != "" {
		server["pathname"] = a.Path
	}
	return object{"server": server}
}

// serversText is servers as it is written in the document, one level deep.
func (a Address) serversText() []byte {
	text, _ := json.MarshalIndent(a.servers(), indent, indent) // it is plain data
	return text
}

func asyncAPI() object {
	messages, operations := object{}, object{}
	for action, frames := range read[map[string]map[string]frame]("frames.yaml") {
		var list []any
		for _, name := range slices.Sorted(maps.Keys(frames)) {
			messages[name] = frames[name].message()
			list = append(list, ref("#/channels/socket/messages/"+name))
		}
		operations[action] = object{"action": action, "channel": ref("#/channels/socket"), "messages": list}
	}
	return object{
		"asyncapi": "3.0.0",
		"info": object{
			"title": "minstance", "version": version,
			"description": "The WebSocket of an M-Instance of MMM-TEC V2.2, as the server sends and receives. Ignore frames and fields that you do not know.",
		},
		"defaultContentType": "application/json",
		"servers":            defaultAddress.servers(),
		"channels":           object{"socket": object{"address": "/ws", "messages": messages}},
		"operations":         operations,
		"components":         object{"schemas": schemasFor(messages)},
	}
}

func (f frame) message() object {
	m := object{"summary": f.Summary, "payload": f.Payload}
	if f.Payload == nil {
		properties := object{"type": object{"type": "string", "const": f.Type}}
		maps.Copy(properties, f.Properties)
		m["payload"] = object{"type": "object", "required": append([]string{"type"}, f.Required...), "properties": properties}
	}
	if f.ContentType != "" {
		m["contentType"] = f.ContentType
	}
	return m
}
