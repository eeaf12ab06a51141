package mxf

// An index table (ST 377-1, section 11) comes in segments, which are local sets. A
// segment gives either one size for all of its frames, or an array of entries:
//
//	count (32) | entry size (32) | entries
//	entry  temporal offset (8) | key frame offset (8) | flags (8) | stream offset (64) | ...

import (
	"encoding/binary"
	"maps"
	"slices"
)

// The tags of an index table segment.
const (
	editUnitByteCount  tag = 0x3F05
	indexedBodySID     tag = 0x3F07
	indexEntryArray    tag = 0x3F0A
	indexStartPosition tag = 0x3F0C
	indexDuration      tag = 0x3F0D
)

// maxFrames bounds the memory that an index can take. It is 46 hours at 25 frames a second.
const maxFrames = 1 << 22

// bodySID identifies one essence container in a file.
type bodySID int64

// indexSegment says where each of a run of frames starts.
type indexSegment struct {
	// frameSize and frames are for frames of one size. Otherwise there are offsets.
	frameSize, frames int64
	offsets           []int64
}

// indexTables holds the segments of each essence container, by their first frames.
// A file may repeat a segment, and the last copy counts.
type indexTables struct {
	segments map[bodySID]map[int64]indexSegment
	entries  int
}

func (t *indexTables) add(set localSet) {
	segment := indexSegment{frameSize: set.integer(editUnitByteCount), frames: set.integer(indexDuration)}
	if segment.frameSize <= 0 {
		segment.offsets = streamOffsets(set[indexEntryArray])
	}
	const segmentCost = 64 // in entries
	t.entries += segmentCost + len(segment.offsets)
	if t.entries > maxFrames {
		return
	}
	if t.segments == nil {
		t.segments = map[bodySID]map[int64]indexSegment{}
	}
	body := bodySID(set.integer(indexedBodySID))
	if t.segments[body] == nil {
		t.segments[body] = map[int64]indexSegment{}
	}
	t.segments[body][set.integer(indexStartPosition)] = segment
}

func streamOffsets(array []byte) (offsets []int64) {
	const offsetAt, leastEntry = 3, 11
	for entry := range arrayItems(array) {
		if len(entry) < leastEntry {
			return nil
		}
		offsets = append(offsets, int64(binary.BigEndian.Uint64(entry[offsetAt:])&maxLength))
	}
	return offsets
}

// frameSizes divides a clip of that length into frames. It returns nil if the index does not.
func (t *indexTables) frameSizes(body bodySID, clipLength int64) (sizes []int32) {
	offsets := t.offsets(body, clipLength)
	for i, offset := range offsets {
		// Writers differ over whether an offset counts the clip's key and length.
		start, end := offset-offsets[0], clipLength
		if start >= clipLength {
			break
		}
		if i+1 < len(offsets) {
			end = min(end, offsets[i+1]-offsets[0])
		}
		if end <= start || end-start > MaxValue {
			return nil
		}
		sizes = append(sizes, int32(end-start))
	}
	return sizes
}

// offsets lists where each frame starts.
func (t *indexTables) offsets(body bodySID, clipLength int64) (offsets []int64) {
	var end int64 // of the frames whose size is fixed
	firstFrames := slices.Sorted(maps.Keys(t.segments[body]))
	for i, first := range firstFrames {
		segment := t.segments[body][first]
		if first-firstFrames[0] != int64(len(offsets)) {
			return nil // a segment is missing
		}
		if segment.frameSize <= 0 {
			offsets = append(offsets, segment.offsets...)
			continue
		}
		// The last segment runs to the end of the clip, whatever duration it states.
		frames := max((clipLength-end)/segment.frameSize, 1)
		if i+1 < len(firstFrames) {
			frames = min(frames, segment.frames)
		}
		for range min(frames, int64(maxFrames-len(offsets))) {
			offsets = append(offsets, end)
			end += segment.frameSize
		}
	}
	return offsets
}
