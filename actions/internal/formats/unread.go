package formats

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// unreadFormats are those that people often have and that nothing here reads.
// They are known only so that a refusal can name them and say what to do.
var unreadFormats = []*Format{
	{
		Name: "FBX", Kind: Model, MediaType: "model/x-fbx", Extension: ".fbx",
		aliases: []string{"model/fbx"}, sniffUnread: sniffFBX,
	},
	{
		Name: "COLLADA", Kind: Model, MediaType: "model/vnd.collada+xml", Extension: ".dae",
		sniffUnread: sniffCOLLADA,
	},
	{
		Name: "USD", Kind: Model, MediaType: "model/vnd.usdz+zip", Extension: ".usd",
		aliases: []string{".usda", ".usdc", ".usdz", "model/vnd.usda"}, sniffUnread: sniffUSD,
	},
	// AVIF comes before HEIC, because it has HEIF's general brands as well as its own.
	{
		Name: "AVIF", Kind: Image, MediaType: "image/avif", Extension: ".avif",
		sniffUnread: hasBrand("avif", "avis"),
	},
	{
		Name: "HEIC", Kind: Image, MediaType: "image/heic", Extension: ".heic",
		aliases: []string{".heif", "image/heif"}, sniffUnread: hasBrand("heic", "heix", "hevc", "hevx", "mif1", "msf1"),
	},
}

// Readable is false for a format that is known only to be refused by name.
func (f *Format) Readable() bool { return f.sniffUnread == nil }

// refusal tells the owner of a file in an unread format what to do.
func (f *Format) refusal() error {
	instead := "GLB (glTF 2.0)"
	if f.Kind == Image {
		instead = "JPEG or PNG"
	}
	return job.Unsupported("%s is not supported; export it as %s, or say application/octet-stream to store it unread", f, instead)
}

// These match only where the format itself puts its mark, so that a text which
// merely quotes such a file stays a text.
var (
	textFBX     = regexp.MustCompile(`^\s*(;.*\n\s*)*FBXHeaderExtension:`)
	colladaRoot = regexp.MustCompile(`^\s*(<\?[^>]*>\s*|<!--([^-]|-[^-])*-->\s*|<!DOCTYPE[^>]*>\s*)*<COLLADA[\s>]`)
)

func sniffFBX(data, text []byte) bool {
	return bytes.HasPrefix(data, []byte("Kaydara FBX Binary")) || textFBX.Match(text)
}

func sniffCOLLADA(_, text []byte) bool { return colladaRoot.Match(text) }

// sniffUSD tells usdc and usda. A usdz is a zip of one of them.
func sniffUSD(data, text []byte) bool {
	return bytes.HasPrefix(data, []byte("PXR-USDC")) || bytes.HasPrefix(text, []byte("#usda "))
}

// hasBrand looks in the first box of an ISO media file, which lists the
// standards that the file follows as "brands" of four letters.
func hasBrand(brands ...string) func(data, text []byte) bool {
	const brandsAt, longestBox = 8, 256
	return func(data, _ []byte) bool {
		if len(data) < brandsAt || string(data[4:brandsAt]) != "ftyp" {
			return false
		}
		end := min(len(data), int(min(binary.BigEndian.Uint32(data), longestBox)))
		for at := brandsAt; at+4 <= end; at += 4 {
			if slices.Contains(brands, string(data[at:at+4])) {
				return true
			}
		}
		return false
	}
}

// unreadInZip returns the unread format of a model in a zip, or nil.
func unreadInZip(archive *job.Archive) *Format {
	for _, f := range unreadFormats {
		for _, extension := range append([]string{f.Extension}, f.aliases...) {
			if f.Kind == Model && len(archive.Find(extension)) > 0 {
				return f
			}
		}
	}
	return nil
}
