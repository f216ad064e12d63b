package usertext

import (
	"regexp"
	"strings"
	"unicode"
)

// longestStem leaves room, within the 255 bytes that file systems allow, for an
// extension and for what a program adds while it writes the file.
const longestStem = 200

// device matches the names that Windows takes for a device, whatever follows a dot.
var device = regexp.MustCompile(`(?i)^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)`)

// FileName returns a name that is safe to create on any system, made of text that
// anyone may have chosen and an extension such as ".glb". It has no path or drive,
// does not start with a dot or a dash, and names no device.
func FileName(text, extension string) string {
	stem := strings.Map(plainRune, text)
	stem = strings.TrimLeft(stem, ". -")
	stem = strings.ToValidUTF8(stem[:min(len(stem), longestStem)], "")
	// Windows drops these from the end, so the name would mean another file.
	stem = strings.TrimRight(stem, ". ")
	if stem == "" || device.MatchString(stem) {
		stem = "_" + stem
	}
	return stem + extension
}

// plainRune replaces what a file system gives a meaning to, and what cannot be seen.
// The latter includes the marks that turn text round, and so disguise an extension.
func plainRune(r rune) rune {
	if !unicode.IsPrint(r) || r == unicode.ReplacementChar || strings.ContainsRune(`/\:*?"<>|`, r) {
		return '_'
	}
	return r
}
