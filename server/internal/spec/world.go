package spec

import (
	"slices"

	"github.com/minstance/minstance/actions/limits"
)

func worldSchema() object {
	schema := read[object]("world.yaml")
	settings, prices := object{}, object{}
	for name, value := range limits.Defaults() {
		settings[name] = object{"type": []string{"number", "string"}, "description": "By default " + value + "."}
	}
	for _, action := range slices.DeleteFunc(actionNames(), func(name string) bool { return name == "Register" || name == "Transact" }) {
		prices[action] = ref("price")
	}
	keys := schema["properties"].(object)
	keys["limits"].(object)["properties"], keys["prices"].(object)["properties"] = settings, prices
	schema["definitions"].(object)["action"] = object{"enum": append(actionNames(), "Trajectory", "Fly")}
	closeMappings(schema)
	return schema
}

// closeMappings makes an unknown key an error everywhere, as it is to the server.
func closeMappings(v any) {
	o, _ := v.(object)
	if o["properties"] != nil {
		o["type"], o["additionalProperties"] = "object", false
	}
	for _, member := range o {
		closeMappings(member)
	}
}
