package tiffread

import (
	"errors"
	"fmt"
	"io"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// What the samples mean, which TIFF calls the photometric interpretation.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3
	cmyk        = 5
	yCbCr       = 6
)

// colourSamples gives the samples that make a colour, in each model that is read.
var colourSamples = map[int]int{whiteIsZero: 1, blackIsZero: 1, rgb: 3, paletted: 1, cmyk: 4, yCbCr: 3}

// mostSamples bounds the channels of a pixel, of which at most five are kept.
const mostSamples = 64

// layout is how a page's pixels are stored. A pixel is a few samples. The page
// is cut into blocks, which are strips or tiles, and each is compressed alone.
// A plane is a whole set of blocks: there is one, or one for each sample.
type layout struct {
	*directory
	width, height int

	model         int
	samples, bits int
	signed        bool
	alphaAt       int  // the sample that is alpha, or 0
	premultiplied bool // the colours are already multiplied by alpha

	compression int
	differenced bool // each sample is stored as the change from the pixel before

	planes                  int
	blockWidth, blockHeight int
	across, down            int // the blocks of one plane
	offsetsTag, sizesTag    int
}

func unsupported(format string, args ...any) error {
	return job.Unsupported("a TIFF with %s is not supported", fmt.Sprintf(format, args...))
}

func readLayout(j *job.Job, d *directory) (*layout, error) {
	for tag, f := range d.fields {
		if f.cut && describesPixels(tag) {
			return nil, io.ErrUnexpectedEOF
		}
	}
	l := &layout{directory: d, width: d.first(tagWidth, 0), height: d.first(tagHeight, 0)}
	if l.width == 0 || l.height == 0 {
		return nil, fmt.Errorf("it is %d by %d pixels", l.width, l.height)
	}
	if err := j.FitPixels(l.width, l.height); err != nil {
		return nil, err
	}
	for _, read := range []func() error{l.readCompression, l.readSamples, l.readModel, l.readBlocks} {
		if err := read(); err != nil {
			return nil, err
		}
	}
	l.findAlpha()
	return l, nil
}

func (l *layout) readSamples() error {
	const unsigned, signed, floating, undefined = 1, 2, 3, 4
	l.samples = l.first(tagSamplesPerPixel, max(l.count(tagBitsPerSample), 1))
	l.bits = l.first(tagBitsPerSample, 1)
	format := l.first(tagSampleFormat, unsigned)
	l.signed = format == signed
	switch {
	case l.samples == 0 || l.bits == 0:
		return errors.New("its pixels have no bits")
	case l.samples > mostSamples:
		return unsupported("%d channels", l.samples)
	case format == floating:
		return unsupported("floating-point samples")
	case format != unsigned && format != signed && format != undefined:
		return unsupported("sample format %d", format)
	case l.bits > 16 || l.compression == jpegCompression && l.bits != 8:
		return unsupported("%d bits a channel", l.bits)
	}
	for i := range l.samples {
		if l.value(tagBitsPerSample, i, l.bits) != l.bits || l.value(tagSampleFormat, i, format) != format {
			return unsupported("channels that differ in depth or type")
		}
	}
	return nil
}

func (l *layout) readModel() error {
	const cmykInks, separatePlanes = 1, 2
	// The tag is required, but some writers leave it out.
	usual := whiteIsZero
	if l.samples >= 3 {
		usual = rgb
	}
	l.model = l.first(tagPhotometric, usual)
	l.planes = 1
	if l.first(tagPlanar, 1) == separatePlanes {
		l.planes = l.samples
	}
	switch {
	case l.model >= 8 && l.model <= 10:
		return unsupported("L*a*b* colours")
	case colourSamples[l.model] == 0:
		return unsupported("photometric interpretation %d", l.model)
	case l.model == cmyk && (l.first(tagInkSet, cmykInks) != cmykInks || l.samples < 4):
		return unsupported("inks other than CMYK")
	case l.model == yCbCr && (l.compression != jpegCompression || l.planes > 1 || l.samples != 3):
		return unsupported("YCbCr colours that are not an ordinary JPEG")
	case l.samples < colourSamples[l.model]:
		return fmt.Errorf("its colours need %d samples a pixel, and it has %d", colourSamples[l.model], l.samples)
	case l.model == paletted && l.bits > 8:
		return unsupported("a palette of more than 256 colours")
	case l.model == paletted:
		return l.need(tagColourMap, 3, "palette values")
	}
	return nil
}

// findAlpha picks the first sample after the colours that is said to be alpha.
func (l *layout) findAlpha() {
	const premultiplied, straight = 1, 2
	colours := colourSamples[l.model]
	for i := colours; i < l.samples; i++ {
		// Writers that leave the tag out mean alpha.
		meaning := l.value(tagExtraSamples, i-colours, straight)
		if meaning == premultiplied || meaning == straight {
			l.alphaAt, l.premultiplied = i, meaning == premultiplied
			return
		}
	}
}

func (l *layout) readBlocks() error {
	const longestTileSide = 1 << 20 // which keeps the arithmetic on sizes from overflowing
	l.offsetsTag, l.sizesTag = tagStripOffsets, tagStripSizes
	if l.has(tagTileOffsets) {
		l.offsetsTag, l.sizesTag = tagTileOffsets, tagTileSizes
	}
	l.blockWidth, l.blockHeight = l.first(tagTileWidth, 0), l.first(tagTileHeight, 0)
	if l.blockWidth == 0 {
		l.blockWidth, l.blockHeight = l.width, min(l.first(tagRowsPerStrip, 0), l.height)
		if l.blockHeight == 0 {
			l.blockHeight = l.height
		}
	} else if l.blockHeight == 0 || max(l.blockWidth, l.blockHeight) > longestTileSide {
		return fmt.Errorf("its tiles are %d by %d pixels", l.blockWidth, l.blockHeight)
	}
	l.across, l.down = (l.width-1)/l.blockWidth+1, (l.height-1)/l.blockHeight+1
	return l.need(l.offsetsTag, l.blocks(), "strips or tiles")
}

func (l *layout) blocks() int { return l.planes * l.across * l.down }

// samplesInPlane is the samples that one plane has of each pixel.
func (l *layout) samplesInPlane() int { return l.samples / l.planes }

// rowSize is the bytes in one row of a block, which is padded to a whole byte.
func (l *layout) rowSize() int { return (l.blockWidth*l.samplesInPlane()*l.bits + 7) / 8 }

// rowsIn is the rows of a block that lie inside the page.
func (l *layout) rowsIn(block int) int {
	top := block / l.across % l.down * l.blockHeight
	return min(l.blockHeight, l.height-top)
}

// stored returns a block's bytes as they are in the file.
func (l *layout) stored(block int) ([]byte, error) {
	offset, size := l.value(l.offsetsTag, block, 0), l.value(l.sizesTag, block, len(l.file))
	if offset == 0 && size == 0 {
		return nil, unsupported("strips or tiles that are left out")
	}
	if offset >= len(l.file) {
		return nil, io.ErrUnexpectedEOF
	}
	// Some writers overstate a size. Data that is truly missing shows when it is read.
	data := l.file[offset:][:min(size, len(l.file)-offset)]
	if l.compression == uncompressed && len(data)/l.rowSize() < l.rowsIn(block) {
		return nil, io.ErrUnexpectedEOF
	}
	return data, nil
}
