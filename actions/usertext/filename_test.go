package usertext

import (
	"strings"
	"testing"
)

func TestAFileNameIsOnlyAName(t *testing.T) {
	for _, c := range []struct{ text, extension, want string }{
		{"chair", ".glb", "chair.glb"},
		{"Zoë's chair v1.2", ".obj.zip", "Zoë's chair v1.2.obj.zip"},
		{"../../x.exe", "", "_.._x.exe"},
		{"/etc/passwd", "", "_etc_passwd"},
		{`C:\Windows\x`, ".txt", "C__Windows_x.txt"},
		{"notes:stream", "", "notes_stream"},
		{". .bashrc", "", "bashrc"},
		{"--force", "", "force"},
		{"..", "", "_"},
		{"", ".glb", "_.glb"},
		{"x.exe. ", "", "x.exe"},
		{"a\r\nb\x00\x7f\u0085\xff", "", "a__b____"},
		{"photo\u202egnp.exe", "", "photo_gnp.exe"},
		{"nul", ".txt", "_nul.txt"},
		{"Com1 .tar", ".zip", "_Com1 .tar.zip"},
		{".LPT²", "", "_LPT²"},
		{"console", "", "console"},
		{"x" + strings.Repeat("é", 200), ".png", "x" + strings.Repeat("é", 99) + ".png"},
	} {
		if got := FileName(c.text, c.extension); got != c.want {
			t.Errorf("%q became %q, not %q", c.text, got, c.want)
		}
	}
}
