package worldfile

import (
	"reflect"
	"testing"
)

// withoutLines leaves what a file means, and not where it says so.
func withoutLines(f *File) File {
	settings := *f
	settings.PriceLines, settings.Warnings, settings.Processes, settings.Locations, settings.Items = nil, nil, nil, nil, nil
	if f.Persona != nil {
		settings.Persona = new(*f.Persona)
		settings.Persona.Line = 0
	}
	return settings
}

// A store keeps the settings as text, and must get from it just what the file gave.
func FuzzWhatIsWrittenReadsTheSame(f *testing.F) {
	const place = "\nm-locations: [{id: hall, name: 'a: b', min: [0, 0, 0], max: [9, 9, 3], public: [MM-Move]}]\n"
	for _, settings := range []string{
		"id: w",
		"id: '007'\ncurrency: \"€ #1 \\\\n\\t\\u2028\"\nRegistration: OPEN\nrules: {Max_Speed: 1e1, x-note: [a, b]}",
		"id: 'null'\npersona:\n  spawn: hall\n  walk:\n  position: {x: 1, y: 2.50, z: -0}\n  body: {min: [-1,-1,0], max: [1,1,1]}",
		"x-p: &p {model: PayPerUse, price: 0.10}\nid: ~w\nprices:\n  Convert: *p\n  MM-Add: {<<: *p, discounts: [{type: PromoCode, value: 5, code: 'yes, no', until: 2027-01-31}]}",
		"id: |\n  two\n  lines\nlimits: {message-size: 2 MiB, idle-time: 1d 2h}\ntreasury: {balance: 1.5}\nprocesses: [{id: '- a', name: \"[x]\", token: t}]",
		"id: w\nitems: [{id: 'a b', name: '#1', file: 'my files/a.png', width: 2, solid: true, resize: [1, 2, 3], at: hall, orientation: [30, 0, 0]}]",
	} {
		f.Add(settings + place)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read, err := Parse("w.yaml", []byte(text), Secrets{})
		if err != nil {
			return
		}
		stored, err := read.Settings.Read()
		if err != nil || !reflect.DeepEqual(withoutLines(stored), withoutLines(read)) {
			t.Fatalf("%q reads as %+v, %v", read.Settings, stored, err)
		}
		written := read.Write()
		again, err := Parse("written.yaml", written, Secrets{})
		if err != nil {
			t.Fatalf("%v\n%s", err, written)
		}
		if again.ID != read.ID || again.Currency != read.Currency || len(again.Items) != len(read.Items) || again.Locations[0].Name != read.Locations[0].Name {
			t.Fatalf("it means something else:\n%s", written)
		}
	})
}
