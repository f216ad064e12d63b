package formats

import (
	"math/rand/v2"
	"testing"
	"unicode/utf8"
)

func TestKnownEncodings(t *testing.T) {
	for _, c := range []struct{ format, text, encoded string }{
		{"UTF-16", "a😀", "\xfe\xff\x00a\xd8\x3d\xde\x00"},
		{"UTF-16LE", "a😀", "a\x00\x3d\xd8\x00\xde"},
		{"UTF-32", "\ufffd", "\x00\x00\xfe\xff\x00\x00\xff\xfd"},
		{"UTF-32LE", "😀", "\x00\xf6\x01\x00"},
		{"ASCII", "a\r\n", "a\r\n"},
		{"ASCII", "", ""},
		{"ISO-8859-1", "café", "caf\xe9"},
		{"ISO-8859-2", "Łódź\u0085", "\xa3\xf3d\xbc\x85"},
		{"ISO-8859-5", "да", "\xd4\xd0"},
		{"ISO-8859-11", "ก", "\xa1"},
		{"ISO-8859-15", "€", "\xa4"},
		{"Windows-1252", "€", "\x80"},
	} {
		if got := convert(t, []byte(c.text), "UTF-8", c.format, Options{}).Data; string(got) != c.encoded {
			t.Errorf("%q in %s is %q, want %q", c.text, c.format, got, c.encoded)
		}
		if got := convert(t, []byte(c.encoded), c.format, "UTF-8", Options{}).Data; string(got) != c.text {
			t.Errorf("%q from %s is %q, want %q", c.encoded, c.format, got, c.text)
		}
	}
}

func TestByteOrderIsTakenFromTheData(t *testing.T) {
	for data, from := range map[string]string{
		"\xef\xbb\xbfhi": "UTF-8", "\xff\xfeh\x00i\x00": "UTF-16", "h\x00i\x00": "UTF-16", "\x00h\x00i": "UTF-16",
		"\xff\xfe\x00\x00h\x00\x00\x00i\x00\x00\x00": "UTF-32", "h\x00\x00\x00i\x00\x00\x00": "UTF-32",
	} {
		if got := convert(t, []byte(data), from, "ASCII", Options{}).Data; string(got) != "hi" {
			t.Errorf("%q as %s is %q", data, from, got)
		}
	}
}

func TestACharacterThatDoesNotFitIsNamed(t *testing.T) {
	_, err := Convert(t.Context(), []byte("price\né 5 €"), format("UTF-8"), format("latin1"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "ISO-8859-1 cannot hold '€' (U+20AC) at line 2, column 5")
	_, err = Convert(t.Context(), []byte("ÿþ"), format("UTF-8"), format("latin1"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "byte-order mark of UTF-16LE")
}

func TestBytesThatAreNoCharacter(t *testing.T) {
	wantRefusals(t, errInvalid, []refusal{
		{"UTF-8", "ok\ncaf\xe9", "0xE9 at byte 6 (line 2, column 4) is not UTF-8"},
		{"UTF-8", "\xed\xa0\x80", "0xED at byte 0"},
		{"UTF-16BE", "\xd8\x3d\x00a", "0xD83D at byte 0"},
		{"UTF-16", "\xfe\xff\x00", "inside a UTF-16 character"},
		{"UTF-16LE", "\xfe\xff\x00a", "byte-order mark of UTF-16BE"},
		{"UTF-32BE", "\x00\x11\x00\x00", "0x00110000"},
		{"ASCII", "\x80", "is not ASCII"},
		{"ISO-8859-3", "\xa5", "0xA5"},
		{"ISO-8859-1", "\xef\xbb\xbfcaf\xc3\xa9", "byte-order mark of UTF-8"},
	})
}

func TestRandomTextSurvivesEveryUnicodeEncoding(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	text := []byte("x")
	for range 2000 {
		text = utf8.AppendRune(text, random.Int32N(1<<(1+random.IntN(20))))
	}
	data, from := text, "UTF-8"
	for _, to := range []string{"UTF-16", "UTF-32LE", "UTF-16BE", "UTF-32", "UTF-16LE", "UTF-32BE", "UTF-8"} {
		data, from = convert(t, data, from, to, Options{}).Data, to
	}
	if string(data) != string(text) {
		t.Error("the text changed")
	}
}
