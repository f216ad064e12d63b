package limits

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestSet(t *testing.T) {
	l := Default()
	for name, text := range map[string]string{"document-size": "1.5 MiB", "storage": "2gb", "legs": "8", "ping-time": "1m30s", "public-item-size": "2.5"} {
		if err := l.Set(name, text); err != nil {
			t.Error(err)
		}
	}
	if l.DocumentSize != 3<<19 || l.Storage != 2e9 || l.Legs != 8 || l.PingTime != 90*time.Second || l.PublicItemSize != 2.5 {
		t.Errorf("got %+v", l)
	}
	for _, c := range [][3]string{
		{"legs", "0", "above zero"}, {"legs", "1.5", "whole number"}, {"ping-time", "30", "such as 30s"}, {"storage", "1 TB", "such as 512KiB"},
		{"public-item-size", "NaN", "above zero"}, {"nesting", "5000", "at most 1000"}, {"leg", "1", "no limit named"},
	} {
		if err := l.Set(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s=%s: got %v", c[0], c[1], err)
		}
	}
}

func TestEveryLimitIsDocumentedWithItsDefault(t *testing.T) {
	doc, err := os.ReadFile("../../docs/limits.md")
	if err != nil {
		t.Fatal(err)
	}
	for name, value := range Defaults() {
		if row := "| `" + name + "` | " + value + " |"; !strings.Contains(string(doc), row) {
			t.Errorf("docs/limits.md has no row %q", row)
		}
	}
}
