package tiffread

import (
	"cmp"
	oldlzw "compress/lzw"
	"compress/zlib"
	"errors"
	"io"
	"math/bits"

	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// The kinds of compression that are read.
const (
	uncompressed    = 1
	faxGroup3       = 3
	faxGroup4       = 4
	lzwCompression  = 5
	jpegCompression = 7
	deflate         = 8
	packBits        = 32773
	oldDeflate      = 32946
)

// unreadCompressions names the better known of the rest, for their refusal.
var unreadCompressions = map[int]string{
	2: "CCITT run-length", 6: "old-style JPEG", 32809: "ThunderScan", 34676: "SGI LogLuv", 34712: "JPEG 2000",
	34887: "LERC", 34925: "LZMA", 50000: "Zstandard", 50001: "WebP", 50002: "JPEG XL",
}

func (l *layout) readCompression() error {
	const noPredictor, horizontal, floatingPoint = 1, 2, 3
	l.compression = cmp.Or(l.first(tagCompression, 0), uncompressed)
	switch l.compression {
	case uncompressed, packBits, jpegCompression:
		return nil
	case faxGroup3, faxGroup4:
		return l.checkFax()
	case lzwCompression, deflate, oldDeflate:
		predictor := l.first(tagPredictor, noPredictor)
		l.differenced = predictor == horizontal
		if predictor == floatingPoint {
			return unsupported("floating-point samples")
		}
		if predictor > horizontal {
			return unsupported("predictor %d", predictor)
		}
		return nil
	}
	if name := unreadCompressions[l.compression]; name != "" {
		return unsupported("%s compression", name)
	}
	return unsupported("compression %d", l.compression)
}

func (l *layout) checkFax() error {
	const twoDimensional = 1
	if l.first(tagBitsPerSample, 1) != 1 || l.first(tagSamplesPerPixel, 1) != 1 || l.count(tagBitsPerSample) > 1 {
		return errors.New("it has fax compression, but more than one bit a pixel")
	}
	if l.compression == faxGroup3 && l.first(tagGroup3Options, 0)&twoDimensional != 0 {
		return unsupported("two-dimensional Group 3 fax compression")
	}
	return nil
}

// explain tells the failure of a decompressor that lacks a feature from damage.
// A fax may declare options and never use them, so it is tried first.
func (l *layout) explain(err error) error {
	usesOptions := l.compression == faxGroup3 && l.first(tagGroup3Options, 0) != 0 ||
		l.compression == faxGroup4 && l.first(tagGroup4Options, 0) != 0
	if usesOptions && !job.Fatal(err) {
		return unsupported("fax compression that has fill bits or uncompressed runs")
	}
	return err
}

// decompress returns a reader of a block's rows. The reader of the block before
// it, which may be nil, is used again where that saves much memory.
func (l *layout) decompress(j *job.Job, block int, previous io.Reader) (io.Reader, error) {
	const lowBitFirst = 2
	data, err := l.stored(block)
	if err != nil {
		return nil, err
	}
	in := &source{job: j, data: data, reversed: l.first(tagFillOrder, 1) == lowBitFirst}
	// In a TIFF a fax's white runs are zeros, whatever colour zero then stands for.
	whiteAsZero := &ccitt.Options{Invert: true}
	switch l.compression {
	case faxGroup3:
		return ccitt.NewReader(in, ccitt.MSB, ccitt.Group3, l.blockWidth, l.rowsIn(block), whiteAsZero), nil
	case faxGroup4:
		return ccitt.NewReader(in, ccitt.MSB, ccitt.Group4, l.blockWidth, l.rowsIn(block), whiteAsZero), nil
	case lzwCompression:
		// LZW starts with the code 256. Writers from before TIFF 6 packed it from the low bit.
		if len(data) >= 2 && !in.reversed && data[0] == 0 && data[1]&1 == 1 {
			return oldlzw.NewReader(in, oldlzw.LSB, 8), nil
		}
		return lzw.NewReader(in, lzw.MSB, 8), nil
	case jpegCompression:
		return l.decompressJPEG(j, data, l.rowsIn(block))
	case deflate, oldDeflate:
		if used, ok := previous.(zlib.Resetter); ok {
			return previous, used.Reset(in, nil)
		}
		return zlib.NewReader(in)
	case packBits:
		return &packBitsReader{in: in}, nil
	}
	return in, nil
}

// checkSum reads past a block's last row, since only the read that meets the
// end of a Deflate stream verifies it.
func checkSum(block io.Reader) error {
	if _, isDeflate := block.(zlib.Resetter); !isDeflate {
		return nil
	}
	_, err := block.Read(make([]byte, 1))
	if errors.Is(err, zlib.ErrChecksum) {
		return err
	}
	return nil
}

// source feeds a decompressor and looks at the deadline as it does, because a
// stream can be long and yet yield no pixels.
type source struct {
	job      *job.Job
	data     []byte
	reversed bool // the bits of each byte are stored in the opposite order
}

func (s *source) Read(p []byte) (int, error) {
	if len(s.data) == 0 {
		return 0, io.EOF
	}
	if err := s.job.Err(); err != nil {
		return 0, err
	}
	n := copy(p, s.data)
	s.data = s.data[n:]
	for i := 0; s.reversed && i < n; i++ {
		p[i] = bits.Reverse8(p[i])
	}
	return n, nil
}

// ReadByte spares each decompressor a buffer of its own.
func (s *source) ReadByte() (byte, error) {
	if len(s.data) == 0 {
		return 0, io.EOF
	}
	b := s.data[0]
	s.data = s.data[1:]
	if s.reversed {
		b = bits.Reverse8(b)
	}
	return b, s.job.Tick()
}

// packBitsReader undoes PackBits, in which a signed count n is followed by
// n+1 bytes to copy or, if it is negative, by one byte to repeat 1-n times.
type packBitsReader struct {
	in      *source
	buffer  [128]byte
	pending []byte
}

func (r *packBitsReader) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		if err := r.nextRun(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

func (r *packBitsReader) nextRun() error {
	const noOperation = -128
	header, err := r.in.ReadByte()
	count := int(int8(header))
	if err != nil || count == noOperation {
		return err
	}
	if count >= 0 {
		r.pending = r.buffer[:count+1]
		_, err = io.ReadFull(r.in, r.pending)
		return err
	}
	repeated, err := r.in.ReadByte()
	r.pending = r.buffer[:1-count]
	for i := range r.pending {
		r.pending[i] = repeated
	}
	return err
}
