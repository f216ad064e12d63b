package names

import "testing"

func lookAlike(a, b string) bool {
	x, y := Keys(a), Keys(b)
	return x[0] == y[0] || x[0] == y[1] || x[1] == y[0] || x[1] == y[1]
}

func TestANameMustShowAndLeaveItsNeighboursAlone(t *testing.T) {
	for _, name := range []string{
		"", " ", "\u200b", "\u200b \u200d\ufeff", "\u3164", "\u2800", "\u0301", "\u00a0\u3000", "\ufe0f", "\U000e0041",
		"Ann\u202etxt", "\u2067Ann", "Ann\nBob", "Ann\u2028Bob",
	} {
		if Check(name) == nil {
			t.Errorf("%+q passes", name)
		}
	}
	for _, name := range []string{"Ann", "李", "🦊", "👩\u200d🚀", "?", "שרה\u200f", "می\u200cخواهم", "O'Neil-Ó Sé"} {
		if err := Check(name); err != nil || Mend(name, 256) != name {
			t.Errorf("%+q: %v", name, err)
		}
	}
}

func TestNamesThatLookAlikeShareAKey(t *testing.T) {
	for name, others := range map[string][]string{
		"Operator": {
			"OPERATOR", "o p e r a t o r", "Oper\u200bator", "0perat0r", "Оperаtоr", "ΟΡΕRΑΤΟR", "Ｏｐｅｒａｔｏｒ", "𝐎𝐩𝐞𝐫𝐚𝐭𝐨𝐫",
			"ᴏᴘᴇʀᴀᴛᴏʀ", "@operator", "[Operator] ✓", "Ópérator", "Operator\u3164",
		},
		"alice":  {"AIice", "A1ice", "ALICE", "a|ice", "аlісе"},
		"Marina": {"rnarina", "MARINA", "Μarina"},
		"Вера":   {"вера", "ВЕРА", "Bepa"},
	} {
		for _, other := range others {
			if !lookAlike(name, other) {
				t.Errorf("%q and %+q have the keys %q and %q", name, other, Keys(name), Keys(other))
			}
		}
	}
	different := []string{"Ann", "Anna", "Ann 2", "Bob", "Rob", "🦊", "🐻", "李", "王", "Operator", "Operetta", "Crane operator"}
	for i, name := range different {
		for _, other := range different[:i] {
			if lookAlike(name, other) {
				t.Errorf("%q and %q share a key", name, other)
			}
		}
	}
}

func FuzzMend(f *testing.F) {
	f.Add("Ann\u202e\n\xff\u200b")
	f.Fuzz(func(t *testing.T, name string) {
		mended := Mend(name, 16)
		if mended != "" && Check(mended) != nil || len(mended) > 16 {
			t.Errorf("%+q is mended to %+q", name, mended)
		}
		Keys(name)
	})
}
