package formats

import (
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/gltf"
	"github.com/minstance/minstance/actions/internal/formats/obj"
	"github.com/minstance/minstance/actions/internal/formats/ply"
	"github.com/minstance/minstance/actions/internal/formats/raster"
	"github.com/minstance/minstance/actions/internal/formats/stl"
	"github.com/minstance/minstance/actions/internal/formats/threemf"
)

// table lists every format. A new one needs its codec and a row here.
var table = []*Format{
	{
		Name: "GLB", MediaType: "model/gltf-binary", Extension: ".glb", UpAxis: "y", Unit: 1, aliases: []string{".vrm"},
		model: &modelCodec{sniff: gltf.SniffBinary, read: gltf.ReadBinary, write: gltf.WriteBinary, container: gltf.Binary},
	},
	{
		Name: "glTF", MediaType: "model/gltf+json", Extension: ".gltf", UpAxis: "y", Unit: 1,
		model: &modelCodec{sniff: gltf.SniffJSON, read: gltf.ReadJSON, write: gltf.WriteJSON, container: gltf.JSON},
	},
	{
		Name: "OBJ", MediaType: "model/obj", Extension: ".obj", UpAxis: "y", Unit: 1, aliases: []string{"Wavefront OBJ"},
		model: &modelCodec{sniff: obj.Sniff, read: obj.Read, write: obj.Write},
	},
	{
		Name: "STL", MediaType: "model/stl", Extension: ".stl", UpAxis: "z", Unit: 1,
		aliases: []string{"application/sla", "model/x.stl-binary", "model/x.stl-ascii", "application/vnd.ms-pki.stl"},
		model: &modelCodec{sniff: stl.Sniff, read: stl.Read, write: stl.WriteBinary,
			encodings: map[string]modelWriter{"binary": stl.WriteBinary, "text": stl.WriteText}},
	},
	{
		Name: "PLY", MediaType: "model/x-ply", Extension: ".ply", UpAxis: "y", Unit: 1,
		aliases: []string{"model/ply", "application/ply", "application/x-ply"},
		model: &modelCodec{sniff: ply.Sniff, read: ply.Read, write: ply.WriteLittleEndian,
			encodings: map[string]modelWriter{"binary": ply.WriteLittleEndian, "binary-big-endian": ply.WriteBigEndian, "text": ply.WriteText}},
	},
	{
		Name: "3MF", MediaType: "model/3mf", Extension: ".3mf", UpAxis: "z", Unit: 0.001,
		aliases: []string{"application/vnd.ms-package.3dmanufacturing-3dmodel+xml"},
		model:   &modelCodec{read: threemf.Read, write: threemf.Write, part: ".model"},
	},

	imageFormat(".png", raster.PNG, "image/apng"),
	imageFormat(".jpg", raster.JPEG, ".jpeg", ".jpe", ".jfif", "image/jpg"),
	imageFormat(".gif", raster.GIF),
	imageFormat(".bmp", raster.BMP, "image/x-ms-bmp", "image/x-bmp"),
	imageFormat(".tiff", raster.TIFF, ".tif"),
	imageFormat(".webp", raster.WebP),

	textFormat(charset.UTF8, "text/plain", ".text"),
	textFormat(charset.UTF16),
	textFormat(charset.UTF16LE),
	textFormat(charset.UTF16BE),
	textFormat(charset.UTF32),
	textFormat(charset.UTF32LE),
	textFormat(charset.UTF32BE),
	textFormat(charset.ASCII, "US-ASCII", "ISO 646", "ISO646-US"),
	textFormat(charset.ISO8859(1, charmap.ISO8859_1), "latin1"),
	textFormat(charset.ISO8859(2, charmap.ISO8859_2), "latin2"),
	textFormat(charset.ISO8859(3, charmap.ISO8859_3), "latin3"),
	textFormat(charset.ISO8859(4, charmap.ISO8859_4), "latin4"),
	textFormat(charset.ISO8859(5, charmap.ISO8859_5), "cyrillic"),
	textFormat(charset.ISO8859(6, charmap.ISO8859_6), "arabic"),
	textFormat(charset.ISO8859(7, charmap.ISO8859_7), "greek"),
	textFormat(charset.ISO8859(8, charmap.ISO8859_8), "hebrew"),
	textFormat(charset.ISO8859(9, charmap.ISO8859_9), "latin5"),
	textFormat(charset.ISO8859(10, charmap.ISO8859_10), "latin6"),
	textFormat(charset.ISO8859(11, charmap.Windows874), "thai"), // the two agree from 0xA0 up
	textFormat(charset.ISO8859(13, charmap.ISO8859_13), "latin7"),
	textFormat(charset.ISO8859(14, charmap.ISO8859_14), "latin8"),
	textFormat(charset.ISO8859(15, charmap.ISO8859_15), "latin9"),
	textFormat(charset.ISO8859(16, charmap.ISO8859_16), "latin10"),
	textFormat(charset.CodePage("Windows-1252", charmap.Windows1252), "cp1252"),
}

func imageFormat(extension string, codec *raster.Codec, aliases ...string) *Format {
	return &Format{Name: codec.Name(), Kind: Image, MediaType: codec.MediaType(), Extension: extension, aliases: aliases, image: codec}
}

func textFormat(c *charset.Charset, aliases ...string) *Format {
	label := strings.ToLower(c.Name())
	if c == charset.ASCII {
		label = "us-ascii"
	}
	return &Format{Name: c.Name(), Kind: Text, MediaType: "text/plain; charset=" + label, Extension: ".txt", aliases: aliases, charset: c}
}
