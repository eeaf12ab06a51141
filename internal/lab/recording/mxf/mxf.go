// Package mxf reads what FFmpeg does not tell of an MXF file: the AFD and the shown
// area in its picture descriptor, and the AFD of each frame in an ST 436 track. It
// passes on the frames too, as to pipe them from FFmpeg would take twice as long.
// The file is read once from start to end, and its index is not used.
package mxf

import (
	"bufio"
	"errors"
	"io"
	"math"

	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
)

// ErrEncrypted is returned for a file such as a cinema's, whose frames need a key.
var ErrEncrypted = errors.New("its video is encrypted")

// Reader reads one file.
type Reader struct {
	// Statement is what the first picture descriptor says.
	Statement track.Statement
	// Framed says that there is one picture track, with an element to each frame.
	// Only then may Next be called.
	Framed bool
	// HasAncillary says that there is an ST 436 track of ancillary data.
	HasAncillary bool

	items
	pictureKey key
	period     float64 // in media.Ticks
	frames     int64
	frame      []byte // the picture of the content package that is being read
	unread     bool   // that is still to be read
	scratch    []byte

	// Ancillary data may come before its picture or after it.
	before, after anc.Reading // of the picture that is next, and of the one that has been read
	leads         bool        // an element that comes now is of the next picture
	alwaysLeads   bool        // as the first did, in a file with no system items

	hasFooter bool
	err       error
}

// Open reads the header, and then the first frame if the file is Framed.
func Open(in io.Reader) (*Reader, error) {
	// A large frame bypasses so small a buffer.
	r := &Reader{items: items{in: bufio.NewReaderSize(in, 16<<10)}}
	descriptor, descriptors, err := r.readHeader()
	if err != nil {
		return nil, err
	}
	r.breaks = 0 // a run-in is no fault
	frames, seconds := descriptor.rational(sampleRate)
	// JPEG 2000 may have an element to each field.
	mayBeFields := r.key.element() == jpeg2000 && descriptor.hasFields()
	isFrame := r.key.isOf(essenceKeys) && frameElements[r.key.element()] && !mayBeFields && r.length <= MaxValue
	r.Framed = isFrame && descriptors == 1 && frames > 0
	if r.Framed {
		r.pictureKey, r.period = r.key, float64(media.Second)*float64(seconds)/float64(frames)
		r.frame, r.err = r.value(nil)
	}
	return r, nil
}

// readHeader stops at the first picture. It returns the first picture descriptor, and counts them.
func (r *Reader) readHeader() (descriptor localSet, descriptors int, err error) {
	const instanceUID tag = 0x3C0A
	fileVersion := 0
	for {
		if err := r.next(); err != nil {
			return nil, 0, unexpected(err)
		}
		switch {
		case r.key.isPicture():
			r.Statement = descriptor.statement(fileVersion)
			return descriptor, descriptors, nil
		case r.key.isOf(encryptedKeys):
			return nil, 0, ErrEncrypted
		case !r.key.isLocalSet():
			err = r.other()
		default:
			r.HasAncillary = r.HasAncillary || r.key.isAncillaryDescriptor()
			r.scratch, err = r.value(r.scratch)
			set := parseLocalSet(append([]byte(nil), r.scratch...))
			fileVersion = max(fileVersion, set.number(version))
			switch {
			case !set.isPictureDescriptor():
			case descriptor == nil:
				descriptor, descriptors = set, 1
			case string(set[instanceUID]) != string(descriptor[instanceUID]): // and not a repeat of the header
				descriptors++
			}
		}
		if err != nil {
			return nil, 0, err
		}
	}
}

// other takes an item that is not a picture.
func (r *Reader) other() (err error) {
	r.hasFooter = r.hasFooter || r.key.isFooter()
	r.leads = r.leads || r.key.isSystem()
	if !r.key.isAncillary() {
		return r.skip()
	}
	r.scratch, err = r.value(r.scratch)
	r.alwaysLeads = r.alwaysLeads || (r.pictureKey == key{} && !r.leads)
	if r.leads || r.alwaysLeads {
		r.before.Merge(readAncillary(r.scratch))
	} else {
		r.after.Merge(readAncillary(r.scratch))
	}
	return err
}

// Next returns a frame with no Description. Its time and its ancillary data are those
// of its content package, as only the pictures are reordered. A file that is cut short
// ends with io.ErrUnexpectedEOF.
func (r *Reader) Next() (track.Packet, error) {
	if r.unread && r.err == nil {
		r.frame, r.err = r.value(r.frame)
		r.unread = false
	}
	if r.unread {
		return track.Packet{}, r.err
	}
	ancillary := r.before
	r.before, r.after, r.leads = anc.Reading{}, anc.Reading{}, false
	for r.err == nil {
		r.err = r.next()
		if r.err != nil || r.key == r.pictureKey {
			break
		}
		r.err = r.other()
	}
	if errors.Is(r.err, io.EOF) && !r.hasFooter {
		r.err = io.ErrUnexpectedEOF
	}
	ancillary.Merge(r.after)
	if errors.Is(r.err, io.ErrUnexpectedEOF) {
		ancillary.Merge(anc.Reading{Verdict: anc.Doubtful})
	}
	start := r.timeOf(r.frames)
	p := track.Packet{Data: r.frame, PTS: start, Duration: r.timeOf(r.frames+1) - start, Key: true, Ancillary: ancillary}
	r.frames++
	r.unread = true
	return p, nil
}

func (r *Reader) timeOf(frame int64) media.Ticks {
	const longest = 10 * float64(media.Second)
	return media.Ticks(math.Round(float64(frame) * min(r.period, longest)))
}

// Breaks counts the places where the file was damaged, and bytes were passed over.
func (r *Reader) Breaks() int64 { return r.breaks }
