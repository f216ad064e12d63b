// Package names judges the names that people give themselves, and tells which of
// them a reader could take for one another.
package names

import (
	"errors"
	"strings"
	"unicode"

	"github.com/mtibben/confusables"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Check refuses a name that shows nothing, or that would disturb the text around it.
func Check(name string) error {
	switch {
	case strings.ContainsFunc(name, breaksLine):
		return errors.New("the name has a control character")
	case strings.ContainsFunc(name, overridesDirection):
		return errors.New("the name has a character that overrides the direction of text")
	case !Shows(name):
		return errors.New("the name has nothing visible in it")
	}
	return nil
}

// Shows reports whether a text has anything visible in it.
func Shows(text string) bool { return strings.ContainsFunc(text, isVisible) }

// Mend returns a name that passes Check and has at most maxBytes, or else "". It is
// for a name that its bearer did not choose here.
func Mend(name string, maxBytes int) string {
	name = strings.Join(strings.FieldsFunc(name, breaksLine), " ")
	name = strings.Join(strings.FieldsFunc(name, overridesDirection), "")
	name = strings.ToValidUTF8(name[:min(len(name), maxBytes)], "")
	if Check(name) != nil {
		return ""
	}
	return name
}

func breaksLine(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) }

// overridesDirection holds for embeddings, overrides and isolates, which act on all
// that follows them. The plain marks do not, and Hebrew and Arabic names need them.
func overridesDirection(r rune) bool {
	return r >= '\u202a' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
}

// blanks are symbols that are drawn as nothing: the empty Braille cell, the stand-in
// for an object, and the note without a head.
const blanks = "\u2800\ufffc\U0001d159"

func isVisible(r rune) bool {
	hasShape := unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S)
	return hasShape && !unicode.Is(unicode.Other_Default_Ignorable_Code_Point, r) && !strings.ContainsRune(blanks, r)
}

// Keys returns two texts, of which names that look alike share at least one. Case,
// spacing, punctuation, accents and what is invisible make no difference, and
// look-alike characters are those of Unicode's UTS #39.
//
// One key would not do. The Greek Η looks like H while η does not look like h, so
// the answer depends on whether case or shape is judged first.
func Keys(name string) [2]string {
	plain := norm.NFKD.String(name)
	byCase := shapeOf(cases.Fold().String(plain))
	byShape := shapeOf(strings.ToLower(confusables.Skeleton(lettersOf(plain))))
	return [2]string{byCase, byShape}
}

// alike joins what UTS #39 keeps apart: small capitals, and an i, since its capital passes for l.
var alike = func() *strings.Replacer {
	pairs := []string{"i", "l", "ᴍ", "rn", "ʍ", "rn"}
	plain := []rune("abcdefghljklnopqrstuvwyz")
	for i, small := range []rune("ᴀʙᴄᴅᴇꜰɢʜɪᴊᴋʟɴᴏᴘꞯʀꜱᴛᴜᴠᴡʏᴢ") {
		pairs = append(pairs, string(small), string(plain[i]))
	}
	return strings.NewReplacer(pairs...)
}()

func shapeOf(lower string) string {
	shape := confusables.Skeleton(alike.Replace(lettersOf(lower)))
	return lettersOf(alike.Replace(strings.ToLower(shape)))
}

// lettersOf keeps the letters and digits of a text or, if it has none, what is visible.
// A bar counts as a letter, since it passes for one.
func lettersOf(text string) string {
	letters := keep(text, func(r rune) bool { return isVisible(r) && (unicode.In(r, unicode.L, unicode.N) || r == '|') })
	if letters == "" {
		return keep(text, isVisible)
	}
	return letters
}

func keep(text string, wanted func(rune) bool) string {
	return strings.Map(func(r rune) rune {
		if wanted(r) {
			return r
		}
		return -1
	}, text)
}
