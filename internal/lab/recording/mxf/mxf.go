// Package mxf reads what FFmpeg does not tell of an MXF file: the AFD and the shown
// area in its picture descriptor, which of its frames are played, and the AFD of each
// frame in an ST 436 track. It passes on the frames too, because piping them from
// FFmpeg would take twice as long.
package mxf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
)

// ErrEncrypted is returned for a file such as a cinema's, whose frames need a key.
var ErrEncrypted = errors.New("its video is encrypted")

// Wrapping says how a file's frames are stored, and so whether Next can give them.
type Wrapping uint8

const (
	// Unreadable is for several picture tracks, an element for each field, a clip with no index, and the like.
	Unreadable Wrapping = iota
	// FrameWrapped files have an element for each frame.
	FrameWrapped
	// ClipWrapped files have all of their frames in one element.
	ClipWrapped
	// ClipNeedsTail is a clip that cannot be read until ReadTail and Resume have been called.
	ClipNeedsTail
)

// Reader reads one file.
type Reader struct {
	// Statement is what the header says of the first picture track.
	Statement track.Statement
	Wrapping  Wrapping
	// HasAncillary says that there is an ST 436 track of ancillary data.
	HasAncillary bool
	// IsEdited says that the file plays its frames in several parts. Next gives them as they are stored.
	IsEdited bool

	klvReader
	header     metadata
	body       bodySID // of the partition that is being read
	pictureKey klvKey
	period     float64 // of a frame, in media.Ticks
	frames     int64   // that Next has given
	frame      []byte
	scratch    []byte
	hasFooter  bool

	// For a frame-wrapped file. Ancillary data may come before its picture or after it.
	ancillary     anc.Reading // of the frame that has been read
	nextAncillary anc.Reading // of the frame to come
	isForNext     bool        // an element that comes now belongs to the frame to come
	alwaysForNext bool        // the first did so, in a file with no system items
	err           error       // follows the frame that has been read

	// For a clip-wrapped file. They are filled until a second picture shows that the file is not one.
	clip          wrappedClip
	index         indexTables
	clipAncillary ancillaryTrack
}

// Open reads the header and the first picture element, or the start of it if it is long.
func Open(in io.Reader) (*Reader, error) {
	r := &Reader{klvReader: newKLVReader(in)}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	r.breaks = 0 // a run-in is no fault
	if len(r.header.descriptors) == 0 {
		return r, nil
	}
	descriptor := r.header.descriptors[0]
	r.Statement = descriptor.statement(r.header.fileVersion)
	frames, seconds := descriptor.rational(sampleRate)
	// JPEG 2000 may have an element for each field, and state the rate of those.
	mayBeFields := r.key.element() == jpeg2000 && descriptor.hasFields()
	isPlain := len(r.header.descriptors) == 1 && !mayBeFields
	if isPlain && frames > 0 {
		r.pictureKey = r.key
		r.period = float64(media.Second) * float64(seconds) / float64(frames)
		r.findPlayedFrames()
		r.findWrapping()
	}
	return r, nil
}

// readHeader stops at the first picture.
func (r *Reader) readHeader() error {
	for {
		if err := r.next(); err != nil {
			return unexpected(err)
		}
		var err error
		switch {
		case r.key.isPicture():
			return nil
		case r.key.isOf(encryptedKeys):
			return ErrEncrypted
		case r.key.isMetadata():
			r.HasAncillary = r.HasAncillary || r.key.isAncillaryDescriptor()
			r.scratch, err = r.value(r.scratch)
			r.header.add(parseLocalSet(bytes.Clone(r.scratch)))
		default:
			r.header.isClosed = r.header.isClosed || r.key.isClosedHeader()
			err = r.readOther()
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) findPlayedFrames() {
	played := r.header.played(r.pictureKey)
	r.IsEdited = played.isEdited
	r.Statement.Start = r.timeOf(played.first)
	if played.count > 0 {
		r.Statement.End = r.timeOf(played.first + played.count)
	}
}

// findWrapping takes the first picture element for a clip if it is long, or if no other
// follows it. Its key cannot be trusted for that: FFmpeg gives a clip the key of a frame.
func (r *Reader) findWrapping() {
	r.clip = wrappedClip{offset: r.offset(), length: r.length, body: r.body}
	if r.length > MaxValue {
		r.openLongClip()
		return
	}
	r.readContentPackage()
	if isEnd(r.err) {
		r.clip.in, r.clip.ending = bytes.NewReader(r.frame), r.err
		r.divideClip()
	}
	if len(r.clip.sizes) > 1 {
		r.frame = nil // the clip's reader has it
		return
	}
	r.Wrapping = Unreadable
	mayBeClipWithoutIndex := r.IsCutShort() && len(r.clip.sizes) == 0
	if r.pictureKey.isFrame() && !mayBeClipWithoutIndex {
		r.Wrapping = FrameWrapped
	}
}

// readContentPackage reads a picture's value, and all that comes before the next picture.
func (r *Reader) readContentPackage() {
	r.frame, r.err = r.value(r.frame)
	r.ancillary, r.nextAncillary = r.nextAncillary, anc.Reading{}
	r.isForNext = false
	if r.err == nil {
		r.err = r.findNextPicture()
	}
	if errors.Is(r.err, io.ErrUnexpectedEOF) {
		r.ancillary.Merge(anc.Reading{Presence: anc.Doubtful})
	}
}

func (r *Reader) findNextPicture() error {
	for {
		err := r.next()
		switch {
		case errors.Is(err, io.EOF) && !r.hasFooter:
			return io.ErrUnexpectedEOF
		case err != nil, r.key == r.pictureKey:
			return err
		}
		if err := r.readOther(); err != nil {
			return err
		}
	}
}

// readOther takes an item that is not a picture.
func (r *Reader) readOther() (err error) {
	r.hasFooter = r.hasFooter || r.key.isFooter()
	r.isForNext = r.isForNext || r.key.isSystem()
	mayBeClip := r.Wrapping != FrameWrapped
	switch {
	case r.key.isAncillary():
		r.scratch, err = r.value(r.scratch)
		reading := readAncillary(r.scratch)
		r.giveToFrame(reading)
		if mayBeClip {
			r.clipAncillary.add(r.key, reading)
		}
	case mayBeClip && r.key.isPartition():
		r.scratch, err = r.value(r.scratch)
		r.body = bodyOfPartition(r.scratch)
	case mayBeClip && r.key.isIndexSegment():
		r.scratch, err = r.value(r.scratch)
		r.index.add(parseLocalSet(r.scratch))
	default:
		err = r.skip()
	}
	return err
}

func bodyOfPartition(pack []byte) bodySID {
	const bodySIDAt = 60
	if len(pack) < bodySIDAt+4 {
		return 0
	}
	return bodySID(int32(binary.BigEndian.Uint32(pack[bodySIDAt:])))
}

// giveToFrame adds ancillary data to the content package that it is in.
func (r *Reader) giveToFrame(reading anc.Reading) {
	isInHeader := r.pictureKey == klvKey{}
	if isInHeader && !r.isForNext {
		r.alwaysForNext = true
	}
	if r.isForNext || r.alwaysForNext {
		r.nextAncillary.Merge(reading)
	} else {
		r.ancillary.Merge(reading)
	}
}

// Next returns a frame with no VideoDescription. Its time and its ancillary data are those
// of its place in the file, as only the pictures are reordered. A file that is cut short
// ends with io.ErrUnexpectedEOF.
func (r *Reader) Next() (track.Packet, error) {
	if err := r.readFrame(); err != nil {
		return track.Packet{}, err
	}
	start := r.timeOf(r.frames)
	r.frames++
	return track.Packet{Data: r.frame, PTS: start, Duration: r.timeOf(r.frames) - start, Key: true, Ancillary: r.ancillary}, nil
}

func (r *Reader) readFrame() (err error) {
	switch {
	case r.Wrapping == ClipWrapped:
		r.ancillary = r.clipAncillary.at(r.frames)
		r.frame, err = r.clip.next(r.frame)
	case r.frames == 0: // Open has read it
	case r.err != nil:
		err = r.err
	default:
		r.readContentPackage()
	}
	return err
}

func (r *Reader) timeOf(frame int64) media.Ticks {
	const longest = 10 * float64(media.Second)
	return media.Ticks(math.Round(float64(frame) * min(r.period, longest)))
}

// Breaks counts the places where the file was damaged, and bytes were passed over.
func (r *Reader) Breaks() int64 { return r.breaks }
