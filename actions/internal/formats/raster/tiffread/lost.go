package tiffread

import (
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/raster/lost"
)

const (
	tagResolutionAcross = 282
	tagResolutionDown   = 283
	tagResolutionUnit   = 296
)

// metadataTags gives the phrase for each tag that has a better one than lost.Other.
var metadataTags = map[int]string{
	269: lost.Text, 270: lost.Text, 271: lost.Text, 272: lost.Text, 285: lost.Text, // document, description, make, model, page
	305: lost.Text, 306: lost.Text, 315: lost.Text, 316: lost.Text, 33432: lost.Text, // software, date, artist, computer, copyright
	301: lost.Gamma, 318: lost.Chromaticities, 319: lost.Chromaticities, 34675: lost.Profile,
	330: lost.FurtherImages, 700: lost.XMP, 33723: lost.IPTC, 34377: lost.IPTC, 34665: lost.Exif, 34853: lost.Exif,
	33550: georeferencing, 33922: georeferencing, 34264: georeferencing, 34735: georeferencing, 34736: georeferencing, 34737: georeferencing,
	37724: "layers",
}

const georeferencing = "georeferencing"

// describesPixels reports whether the decoder depends on a tag.
func describesPixels(tag int) bool {
	switch tag {
	case tagWidth, tagHeight, tagBitsPerSample, tagCompression, tagPhotometric, tagFillOrder, tagStripOffsets,
		tagOrientation, tagSamplesPerPixel, tagRowsPerStrip, tagStripSizes, tagPlanar, tagGroup3Options,
		tagGroup4Options, tagPredictor, tagColourMap, tagTileWidth, tagTileHeight, tagTileOffsets, tagTileSizes,
		tagInkSet, tagExtraSamples, tagSampleFormat, tagJPEGTables:
		return true
	}
	return false
}

// bookkeepingTags say nothing that outlives the file: the kind and the number of
// the page, the range of its samples, and how its YCbCr was coded.
var bookkeepingTags = []int{254, 255, 297, 280, 281, 529, 530, 531, 532}

// lost lists what the page has and its image lacks. A phrase may come more than once.
func (l *layout) lost() []string {
	var phrases []string
	add := func(present bool, phrase string) {
		if present {
			phrases = append(phrases, phrase)
		}
	}
	kept := colourSamples[l.model]
	if l.alphaAt != 0 {
		kept++
	}
	add(l.morePages, "pages after the first")
	add(l.samples > kept, "channels other than colour and alpha")
	add(l.model == cmyk, lost.CMYK)
	add(l.signed, "the sign of the samples (the lowest value becomes 0)")
	add(l.model == paletted && l.hasDeepPalette(), lost.Depth)
	add(l.hasResolution(), lost.Resolution)
	for _, tag := range slices.Sorted(maps.Keys(l.fields)) {
		isResolution := tag == tagResolutionAcross || tag == tagResolutionDown || tag == tagResolutionUnit
		if phrase, named := metadataTags[tag]; named {
			phrases = append(phrases, phrase)
		} else if !describesPixels(tag) && !isResolution && !slices.Contains(bookkeepingTags, tag) {
			phrases = append(phrases, lost.Other)
		}
	}
	return phrases
}

// hasDeepPalette reports whether the palette is more than 8-bit colours made
// wide, which writers do by repeating the byte or by adding a zero.
func (l *layout) hasDeepPalette() bool {
	for i := range min(l.count(tagColourMap), 3<<l.bits) {
		value := l.value(tagColourMap, i, 0)
		if value%0x101 != 0 && value%0x100 != 0 {
			return true
		}
	}
	return false
}

func (l *layout) hasResolution() bool {
	const inch, centimetre = 2, 3
	metres := map[int]float64{inch: lost.Inch, centimetre: 0.01}
	return lost.IsResolution(l.ratio(tagResolutionAcross), l.ratio(tagResolutionDown), metres[l.first(tagResolutionUnit, inch)])
}

// ratio returns the value of a tag that is a fraction, or 0.
func (d *directory) ratio(tag int) float64 {
	values := d.fields[tag].values
	if len(values) < 8 {
		return 0
	}
	return float64(d.number(values[:4])) / float64(max(d.number(values[4:8]), 1))
}
