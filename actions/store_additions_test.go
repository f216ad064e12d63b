package actions

import (
	"encoding/json"
	"slices"
	"strings"
)

// onlyAdds reports whether a description says all that an earlier release's did. Its
// objects may have gained fields, as any release may add them.
func onlyAdds(now, earlier string) bool {
	return slices.EqualFunc(strings.Split(now, "\n"), strings.Split(earlier, "\n"), func(a, b string) bool {
		start := strings.IndexAny(b, `{["`)
		if start < 0 || !strings.HasPrefix(a, b[:start]) {
			return a == b
		}
		return holdsAll(exactJSON(a[start:]), exactJSON(b[start:]))
	})
}

func exactJSON(text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return text
	}
	return value
}

func holdsAll(now, earlier any) bool {
	switch earlier := earlier.(type) {
	case map[string]any:
		object, isObject := now.(map[string]any)
		for key, value := range earlier {
			if !holdsAll(object[key], value) {
				return false
			}
		}
		return isObject
	case []any:
		list, isList := now.([]any)
		return isList && slices.EqualFunc(list, earlier, holdsAll)
	}
	return now == earlier
}
