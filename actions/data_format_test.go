package actions

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"
)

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

// countingReader notes how much of a file is read.
type countingReader struct {
	io.ReaderAt
	read int
}

func (r *countingReader) ReadAt(into []byte, at int64) (int, error) {
	r.read += len(into)
	return r.ReaderAt.ReadAt(into, at)
}

func TestALargeFileIsToldWithoutReadingItAll(t *testing.T) {
	const size = 5_000_000
	filler := strings.Repeat("A", size)
	zipOf := func(name string) string {
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		member, _ := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		_, _ = io.WriteString(member, filler)
		_ = archive.Close()
		return out.String()
	}
	for _, c := range []struct {
		data, name string
		readable   bool
	}{
		{zipOf("chair.usdc"), "USD", false},
		{zipOf("chair.obj"), "OBJ", true},
		{zipOf("chair.pdf"), "", false},
		{"Kaydara FBX Binary" + filler, "FBX", false},
		{string(binary.LittleEndian.AppendUint32(make([]byte, 80), size/50)) + filler, "STL", true},
		{`{"buffers": [{"uri": "` + filler + `"}], "asset": {"version": "2.0"}, "nodes": []}`, "glTF", true},
		{strings.Repeat("€", size/3), "UTF-8", true},
		{"\xff" + filler, "", false},
		{"", "", false},
	} {
		file := &countingReader{ReaderAt: strings.NewReader(c.data)}
		format, readable, err := FormatOfReader("-", file, int64(len(c.data)))
		if err != nil || format.Name != c.name || readable != c.readable || file.read > size/2 {
			t.Errorf("%.30q is %q, readable: %t, after %d bytes: %v", c.data, format.Name, readable, file.read, err)
		}
	}
}
