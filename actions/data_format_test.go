package actions

import "testing"

func TestAnUnreadFormatIsNamedButNotKnown(t *testing.T) {
	const usda, usdaInUTF16 = "#usda 1.0\n", "\xff\xfe#\x00u\x00s\x00d\x00a\x00 \x00"
	for _, c := range []struct {
		file, data, name string
		known            bool
	}{
		{"chair.usda", usda, "USD", false},
		{"chair.txt", usda, "UTF-8", true},
		{"chair.txt", usdaInUTF16, "UTF-16", true},
		{"prices.usd", "a chair: 20", "UTF-8", true},
		{"photo.heic", "\xff\xd8\xff\xe0", "JPEG", true},
	} {
		format, known := FormatOfFile(c.file, []byte(c.data))
		if format.Name != c.name || known != c.known {
			t.Errorf("%s with %q is %q, known: %t", c.file, c.data, format.Name, known)
		}
	}
	if format, known := FormatNamed("FBX"); known {
		t.Errorf("FBX is offered as %+v", format)
	}
}
