// Package lost holds the phrases for what an image file has besides its pixels,
// so that the same thing has the same name in Dropped whatever the format.
package lost

import "math"

// The phrases that more than one format needs.
const (
	Animation      = "animation (the first frame is kept)"
	Exif           = "EXIF metadata"
	XMP            = "XMP metadata"
	IPTC           = "IPTC and Photoshop metadata"
	Text           = "text metadata"
	Other          = "other metadata"
	Profile        = "the colour profile"
	ColourSpace    = "the colour space"
	Gamma          = "gamma"
	Chromaticities = "chromaticities"
	CMYK           = "CMYK (converted to RGB without a profile)"
	Depth          = "16-bit depth"
	Resolution     = "the resolution"
	FurtherImages  = "further images"
)

// Inch is in metres.
const Inch = 0.0254

// IsResolution reports whether a file's pixels per unit say anything. The unit is
// in metres, or 0 if the numbers give only a pixel's shape. Square pixels at 72
// to the inch say nothing: writers state that when they know no resolution.
func IsResolution(across, down, unit float64) bool {
	if across != down {
		return true
	}
	return unit != 0 && across != 0 && math.Round(across/unit*Inch) != 72
}
