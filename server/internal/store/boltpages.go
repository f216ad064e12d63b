package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// When bbolt opens a file for writing, it walks every page to find the free ones. It
// does so on a goroutine of its own, where the panic at a damaged page cannot be caught.
// So the pages are first walked here, with nothing taken on trust.

// The layout of bbolt's files, version 2. Numbers are in the machine's byte order.
const (
	metaPages = 2
	boltMagic = 0xED0CDAED // follows the header of a meta page

	pageHeader   = 16 // its number (8), kind (2), count of elements (2), and further pages (4)
	elementSize  = 16
	bucketHeader = 16 // its root page (8), or 0 if a small page follows; and a counter (8)

	branchPage    = 1
	leafPage      = 2
	bucketElement = 1
)

// maxDepth is far beyond any real tree. It bounds the stack.
const maxDepth = 200

var native = binary.NativeEndian

// pageWalk checks the pages of one file.
type pageWalk struct {
	file     io.ReaderAt
	pageSize uint64
	seen     []bool // for each page below the file's high-water mark
}

// keyRange is where the keys of a page must lie: from min, and below max if that is not nil.
type keyRange struct{ min, max []byte }

// checkPages checks all that can be reached from the root, in the first size bytes of a file.
func checkPages(file io.ReaderAt, pageSize, size, root uint64) error {
	w := pageWalk{file, pageSize, make([]bool, size/pageSize)}
	// bbolt takes a bad meta page for a commit that never ended, and goes back to the
	// one before. But no commit changes the mark, so without it an Ack may be lost.
	for number := range uint64(metaPages) {
		page, err := w.read(number, 1)
		if err != nil {
			return err
		}
		if native.Uint32(page[pageHeader:]) != boltMagic {
			return damagedPage(number, errors.New("it no longer says where the records are"))
		}
	}
	return w.checkTree(root, keyRange{}, 0)
}

func damagedPage(number uint64, cause error) error {
	return fmt.Errorf("the store is damaged at page %d: %w; restore a backup", number, cause)
}

func (w pageWalk) read(first, count uint64) ([]byte, error) {
	pages := make([]byte, count*w.pageSize)
	if _, err := w.file.ReadAt(pages, int64(first*w.pageSize)); err != nil {
		return nil, fmt.Errorf("page %d cannot be read: %w", first, err)
	}
	return pages, nil
}

// claim returns a page, with the further pages that it runs on into. Each may be claimed once.
func (w pageWalk) claim(number uint64) ([]byte, error) {
	if number < metaPages || number >= uint64(len(w.seen)) {
		return nil, damagedPage(number, errors.New("there is no such page of records"))
	}
	page, err := w.read(number, 1)
	if err != nil {
		return nil, err
	}
	if native.Uint64(page) != number {
		return nil, damagedPage(number, errors.New("it has been overwritten"))
	}
	count := 1 + uint64(native.Uint32(page[12:]))
	for n := number; n < number+count; n++ {
		if n >= uint64(len(w.seen)) || w.seen[n] {
			return nil, damagedPage(number, errors.New("it overlaps another page, or the end of the file"))
		}
		w.seen[n] = true
	}
	if count == 1 {
		return page, nil
	}
	return w.read(number, count)
}

func (w pageWalk) checkTree(number uint64, within keyRange, depth int) error {
	page, err := w.claim(number)
	if err != nil {
		return err
	}
	return w.checkPage(number, page, within, depth)
}

// checkPage checks a page, or a small bucket's that lies in one, and all that it leads to.
func (w pageWalk) checkPage(number uint64, page []byte, within keyRange, depth int) error {
	elements, err := elementsOf(page, within)
	if err != nil {
		return damagedPage(number, err)
	} else if depth > maxDepth {
		return damagedPage(number, errors.New("it lies too deep"))
	}
	for i, e := range elements {
		switch {
		case e.isBranch:
			below := keyRange{e.key, within.max}
			if i+1 < len(elements) {
				below.max = elements[i+1].key
			}
			err = w.checkTree(e.child, below, depth+1)
		case e.isBucket:
			err = w.checkBucket(number, e.value, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w pageWalk) checkBucket(number uint64, bucket []byte, depth int) error {
	if len(bucket) < bucketHeader {
		return damagedPage(number, errCutShort)
	}
	if root := native.Uint64(bucket); root != 0 {
		return w.checkTree(root, keyRange{}, depth)
	}
	return w.checkPage(number, bucket[bucketHeader:], keyRange{}, depth)
}

// element is a key with its value or, in a branch, with the page where that key starts.
type element struct {
	key, value         []byte
	child              uint64
	isBranch, isBucket bool
}

var errCutShort = errors.New("a record in it is cut short")

func elementsOf(page []byte, within keyRange) ([]element, error) {
	if len(page) < pageHeader {
		return nil, errCutShort
	}
	kind, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) {
		return nil, errors.New("it is not a page of records")
	} else if pageHeader+count*elementSize > len(page) {
		return nil, errCutShort
	}
	elements := make([]element, count)
	for i := range elements {
		e, whole := readElement(page[pageHeader+i*elementSize:], kind == branchPage)
		if !whole {
			return nil, errCutShort
		}
		rises := i == 0 || bytes.Compare(elements[i-1].key, e.key) < 0
		inRange := bytes.Compare(within.min, e.key) <= 0 && (within.max == nil || bytes.Compare(e.key, within.max) < 0)
		if !rises || !inRange {
			return nil, errors.New("its keys are out of order")
		}
		elements[i] = e
	}
	return elements, nil
}

// readElement reads the element that rest starts with. Its key and value lie further on in rest.
func readElement(rest []byte, isBranch bool) (e element, whole bool) {
	field := func(n int) uint64 { return uint64(native.Uint32(rest[4*n:])) }
	var start, keySize, valueSize uint64
	if isBranch {
		start, keySize = field(0), field(1)
		e = element{isBranch: true, child: native.Uint64(rest[8:])}
	} else {
		start, keySize, valueSize = field(1), field(2), field(3)
		e = element{isBucket: field(0)&bucketElement != 0}
	}
	if keySize == 0 || start+keySize+valueSize > uint64(len(rest)) {
		return e, false
	}
	e.key = rest[start : start+keySize]
	e.value = rest[start+keySize : start+keySize+valueSize]
	return e, true
}
