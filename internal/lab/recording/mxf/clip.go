package mxf

// In a clip-wrapped file, one element holds all of the frames. Only the index says where
// each starts. An ST 436 track is then stored apart, before the clip or after it.

import (
	"bytes"
	"cmp"
	"errors"
	"io"

	"example.com/aspectd/internal/raw/anc"
)

// openingSize is how much of a long clip is read with the header, for FFmpeg to describe.
const openingSize = 2 << 20

// wrappedClip is an element that holds many frames.
type wrappedClip struct {
	in             io.Reader
	offset, length int64 // of the element's value in the file
	body           bodySID
	sizes          []int32 // of the frames that are still to be read
	ending         error   // follows the last frame
}

// openLongClip starts on an element that is too long to be one frame.
func (r *Reader) openLongClip() {
	opening := make([]byte, openingSize)
	n, _ := io.ReadFull(r.in, opening) // the next read meets the error again
	r.clip.in = io.MultiReader(bytes.NewReader(opening[:n]), r.in)
	r.clip.ending = io.EOF
	r.divideClip()
	if r.Wrapping != ClipWrapped || r.HasAncillary {
		r.Wrapping = ClipNeedsTail
	}
}

func (r *Reader) divideClip() {
	r.clip.sizes = r.index.frameSizes(r.clip.body, r.clip.length)
	r.Wrapping = Unreadable
	if len(r.clip.sizes) > 0 {
		r.Wrapping = ClipWrapped
	}
}

// Clip returns where the frames of a clip-wrapped file lie.
func (r *Reader) Clip() (offset, length int64) { return r.clip.offset, r.clip.length }

// IsCutShort reports whether a clip's file has been found to end before its footer.
func (r *Reader) IsCutShort() bool { return errors.Is(r.clip.ending, io.ErrUnexpectedEOF) }

// ReadTail reads what follows the clip, for its index and its ancillary data.
// The Wrapping is then ClipWrapped or Unreadable.
func (r *Reader) ReadTail(tail io.Reader) {
	r.in.Reset(tail)
	r.clip.ending = r.findNextPicture()
	r.Wrapping = Unreadable
	if isEnd(r.clip.ending) {
		r.divideClip()
	}
}

// Resume gives the reader the bytes from the start of the clip, after ReadTail.
func (r *Reader) Resume(clip io.Reader) { r.clip.in = clip }

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// next reads a frame into buffer, which it may replace. If the file ends within
// the frame, it returns what there is, and the error at the next call.
func (c *wrappedClip) next(buffer []byte) ([]byte, error) {
	if len(c.sizes) == 0 {
		return nil, c.ending
	}
	frame, err := readInto(buffer, c.in, int64(c.sizes[0]))
	c.sizes = c.sizes[1:]
	if err != nil {
		c.sizes, c.ending = nil, err
	}
	if len(frame) == 0 {
		return nil, err
	}
	return frame, nil
}

// ancillaryTrack holds a whole ST 436 track, as its changes. It has one element for each frame.
type ancillaryTrack struct {
	key      klvKey // of the first such track; any other is passed over
	elements int64
	changes  []ancillaryChange
}

type ancillaryChange struct {
	frame   int64
	reading anc.Reading
}

func (t *ancillaryTrack) add(key klvKey, reading anc.Reading) {
	const maxChanges = 1 << 20
	t.key = cmp.Or(t.key, key)
	if key != t.key || len(t.changes) == maxChanges {
		return
	}
	if len(t.changes) == 0 || reading != t.changes[len(t.changes)-1].reading {
		t.changes = append(t.changes, ancillaryChange{t.elements, reading})
	}
	t.elements++
}

// at returns the data of a frame. The frames are asked for in order.
func (t *ancillaryTrack) at(frame int64) anc.Reading {
	if frame >= t.elements {
		return anc.Reading{}
	}
	for len(t.changes) > 1 && t.changes[1].frame <= frame {
		t.changes = t.changes[1:]
	}
	return t.changes[0].reading
}
