package mxf

// An MXF file (SMPTE ST 377-1) is a run of items:
//
//	key (16 bytes) | length | value
//
// A length below 0x80 is itself. Otherwise its low bits count the bytes that hold it.

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

const (
	keySize = 16
	// MaxValue is the largest item that is held. It has room for a frame of uncompressed UHD.
	MaxValue = 64 << 20
	// maxLength masks a length or an offset, so that sums of them cannot overflow.
	maxLength = 1<<55 - 1
)

const (
	smpteLabel = "\x06\x0e\x2b\x34"
	// These follow the first eight bytes of a key.
	partitionKeys = "\x0d\x01\x02\x01\x01"
	metadataKeys  = "\x0d\x01\x01\x01\x01"
	essenceKeys   = "\x0d\x01\x03\x01"
	avidKeys      = "\x0e\x04\x03\x01"
	encryptedKeys = "\x0d\x01\x03\x01\x02\x7e"
)

type klvKey [keySize]byte

func (k *klvKey) isOf(family string) bool { return string(k[8:8+len(family)]) == family }

// The kinds of pack, which byte 13 of a partition's key gives.
const (
	headerPartition = 0x02
	footerPartition = 0x04
	indexSegmentSet = 0x10
)

func (k *klvKey) isPartition() bool {
	return k.isOf(partitionKeys) && k[13] >= headerPartition && k[13] <= footerPartition
}

func (k *klvKey) isClosedHeader() bool {
	const closedIncomplete, closedComplete = 0x02, 0x04
	isClosed := k[14] == closedIncomplete || k[14] == closedComplete
	return k.isOf(partitionKeys) && k[13] == headerPartition && isClosed
}

func (k *klvKey) isFooter() bool { return k.isOf(partitionKeys) && k[13] == footerPartition }

func (k *klvKey) isIndexSegment() bool { return k.isOf(partitionKeys) && k[13] == indexSegmentSet }

func (k *klvKey) isMetadata() bool { return k.isOf(metadataKeys) && k[5] == 0x53 }

func (k *klvKey) isAncillaryDescriptor() bool {
	return k.isMetadata() && k[13] == 0x01 && k[14] == 0x5C
}

// The kinds of item in a content package (ST 379-1), which byte 12 of an element's key gives.
const (
	sdtiSystem  = 0x04
	sdtiPicture = 0x05
	system      = 0x14
	picture     = 0x15
	data        = 0x17
	compound    = 0x18
)

// isSystem reports whether the item opens a content package.
func (k *klvKey) isSystem() bool {
	return k.isOf(essenceKeys) && (k[12] == sdtiSystem || k[12] == system)
}

func (k *klvKey) isPicture() bool {
	isPictureItem := k[12] == sdtiPicture || k[12] == picture || k[12] == compound
	return (k.isOf(essenceKeys) || k.isOf(avidKeys)) && isPictureItem
}

func (k *klvKey) isAncillary() bool { return k.isOf(essenceKeys) && k[12] == data && k[14] == 0x02 }

// element is the kind of item, and of element in it.
type element [2]byte

func (k *klvKey) element() element { return element{k[12], k[14]} }

var jpeg2000 = element{picture, 0x08}

// frameElements are those that hold one frame each.
var frameElements = map[element]bool{
	{sdtiPicture, 0x01}: true, // D-10
	{picture, 0x02}:     true, // uncompressed
	{picture, 0x05}:     true, // MPEG-2 and H.264
	jpeg2000:            true,
	{picture, 0x0C}:     true, // VC-3
	{picture, 0x17}:     true, // ProRes
	{picture, 0x1D}:     true, // FFV1
	{compound, 0x01}:    true, // DV
}

// isFrame reports whether the key is that of an element which holds one frame.
func (k *klvKey) isFrame() bool { return k.isOf(essenceKeys) && frameElements[k.element()] }

// trackNumber returns the bytes by which the header names an element's track.
func (k *klvKey) trackNumber() []byte { return k[12:] }

// klvReader reads a file's items in turn.
type klvReader struct {
	in      *bufio.Reader
	counted *countingReader // what in reads from
	// key and length are those of the item whose value comes next.
	key    klvKey
	length int64
	// breaks counts the places where bytes had to be passed over to find a key.
	breaks int64
}

func newKLVReader(in io.Reader) klvReader {
	counted := &countingReader{Reader: in}
	// The buffer is small, so that a large frame bypasses it.
	return klvReader{in: bufio.NewReaderSize(counted, 16<<10), counted: counted}
}

type countingReader struct {
	io.Reader
	total int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.total += int64(n)
	return n, err
}

// offset returns how far into the file the next byte is.
func (r *klvReader) offset() int64 { return r.counted.total - int64(r.in.Buffered()) }

// next returns io.EOF only between items.
func (r *klvReader) next() error {
	if err := r.findKey(); err != nil {
		return err
	}
	if _, err := io.ReadFull(r.in, r.key[:]); err != nil {
		return unexpected(err)
	}
	first, err := r.in.ReadByte()
	if err != nil || first < 0x80 {
		r.length = int64(first)
		return unexpected(err)
	}
	r.length = 0
	for range min(first&0x7F, 8) {
		b, err := r.in.ReadByte()
		if err != nil {
			return unexpected(err)
		}
		r.length = (r.length<<8 | int64(b)) & maxLength
	}
	return nil
}

func (r *klvReader) findKey() error {
	head, err := r.in.Peek(len(smpteLabel))
	if err != nil || string(head) == smpteLabel {
		return err
	}
	r.breaks++
	for {
		window, err := r.in.Peek(r.in.Size())
		if at := bytes.Index(window, []byte(smpteLabel)); at >= 0 {
			_, err = r.in.Discard(at)
			return err
		}
		if err != nil {
			return err
		}
		_, _ = r.in.Discard(len(window) - len(smpteLabel)) // they are in the buffer
	}
}

// value reads the item's value into buffer, which it may replace. If the file ends
// first, it returns what there is.
func (r *klvReader) value(buffer []byte) ([]byte, error) {
	if r.length > MaxValue {
		return nil, r.skip()
	}
	return readInto(buffer, r.in, r.length)
}

func readInto(buffer []byte, in io.Reader, length int64) ([]byte, error) {
	if int64(cap(buffer)) < length {
		buffer = make([]byte, length+length/4)
	}
	n, err := io.ReadFull(in, buffer[:length])
	return buffer[:n], unexpected(err)
}

func (r *klvReader) skip() error {
	for r.length > 0 {
		n, err := r.in.Discard(int(min(r.length, MaxValue)))
		if err != nil {
			return unexpected(err)
		}
		r.length -= int64(n)
	}
	return nil
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
