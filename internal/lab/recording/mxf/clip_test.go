package mxf

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"example.com/aspectd/internal/media"
)

func field32(t tag, n uint32) string {
	return string(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16(nil, uint16(t)), n))
}

func field64(t tag, n int64) string {
	return string(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(nil, uint16(t)), uint64(n)))
}

// partition opens a header partition that is closed, or not, for essence container 1.
func partition(isClosed bool) string {
	status := map[bool]string{false: "\x01", true: "\x04"}[isClosed]
	return item("\x02\x05\x01\x01"+partitionKeys+"\x02"+status+"\x00", string(append(make([]byte, 63), 1)))
}

func segment(body uint32, first, frames int64, sizes string) string {
	fields := localFields(field32(indexedBodySID, body), field64(indexStartPosition, first), field64(indexDuration, frames), sizes)
	return item("\x02\x53\x01\x01"+partitionKeys+"\x10\x01\x00", fields)
}

func fixed(size uint32) string { return field32(editUnitByteCount, size) }

func listed(offsets ...uint64) string {
	array := binary.BigEndian.AppendUint32([]byte(field32(indexEntryArray, uint32(len(offsets)))), 11)
	for _, offset := range offsets {
		array = binary.BigEndian.AppendUint64(append(array, 0, 0, 0), offset)
	}
	return string(array)
}

const clipKey = "\x01\x02\x01\x01" + essenceKeys + "\x15\x01\x06\x00"

var (
	clipHeader = partition(true) + descriptor
	shortClip  = item(clipKey, "abcdef")
)

func TestAClipIsDividedByItsIndex(t *testing.T) {
	nine, ten := ancillary(9), ancillary(10)
	byThree := segment(1, 0, 0, fixed(3))
	for name, c := range map[string]struct{ body, want string }{
		"one size":            {shortClip + footer + byThree, "abc:- def:- EOF"},
		"padding":             {segment(1, 0, 0, fixed(2)) + item(clipKey, "abcde") + footer, "ab:- cde:- EOF"},
		"a longer first":      {segment(1, 0, 1, fixed(4)) + segment(1, 1, 0, fixed(1)) + shortClip + footer, "abcd:- e:- f:- EOF"},
		"offsets":             {shortClip + footer + segment(1, 2, 1, listed(4)) + segment(1, 0, 2, listed(0, 1)), "a:- bcd:- ef:- EOF"},
		"the key is counted":  {shortClip + footer + segment(1, 0, 3, listed(21, 23, 27)), "ab:- cdef:- EOF"},
		"the sound's index":   {byThree + shortClip + footer + segment(2, 0, 0, fixed(1)), "abc:- def:- EOF"},
		"ST 436 after":        {byThree + shortClip + nine + ten + footer, "abc:9 def:10 EOF"},
		"ST 436 before":       {nine + nine + ten + segment(1, 0, 0, fixed(2)) + shortClip + footer, "ab:9 cd:9 ef:10 EOF"},
		"ST 436 ends early":   {byThree + shortClip + nine + footer, "abc:9 def:- EOF"},
		"cut":                 {byThree + shortClip[:len(shortClip)-1], "abc:- de:- unexpected EOF"},
		"no index":            {shortClip + footer, "unreadable"},
		"a missing segment":   {shortClip + footer + segment(1, 0, 1, listed(0)) + segment(1, 2, 1, listed(4)), "unreadable"},
		"offsets that return": {shortClip + footer + segment(1, 0, 3, listed(0, 4, 2)), "unreadable"},
		"several clips":       {byThree + shortClip + shortClip + footer, "unreadable"},
	} {
		r, err := Open(strings.NewReader(clipHeader + c.body))
		if err != nil {
			t.Fatal(name, err)
		}
		got := "unreadable"
		if r.Wrapping == ClipWrapped {
			got = readFrames(r)
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func readFrames(r *Reader) (text string) {
	for {
		p, err := r.Next()
		if err != nil {
			return text + err.Error()
		}
		text += fmt.Sprintf("%s:%s ", p.Data, [...]string{"-", "?", p.Ancillary.AFD.Code.String()}[p.Ancillary.Presence])
	}
}

func TestALongClipIsReadInOnePassIfItsIndexComesFirst(t *testing.T) {
	start := smpteLabel + clipKey + "\x88\x00\x00\x00\x0b\xa4\x3b\x74\x00" // of 50 GB
	index := segment(1, 0, 0, fixed(250_000))
	ancillaryDescriptor := item("\x02\x53\x01\x01"+metadataKeys+"\x01\x5c\x00", "")
	for before, want := range map[string]Wrapping{index: ClipWrapped, "": ClipNeedsTail, index + ancillaryDescriptor: ClipNeedsTail} {
		r, err := Open(strings.NewReader(clipHeader + before + start))
		if err != nil || r.Wrapping != want {
			t.Fatalf("after %q: %v, %v", before, r.Wrapping, err)
		}
		r.ReadTail(strings.NewReader(footer + index))
		offset, length := r.Clip()
		if offset != int64(len(clipHeader+before+start)) || length != 50e9 || len(r.clip.sizes) != 200_000 {
			t.Errorf("%d frames in %d bytes from %d", len(r.clip.sizes), length, offset)
		}
	}
}

func TestAnEntryArrayTooLongForItsLength(t *testing.T) {
	array := listed(make([]uint64, 7000)...)
	set := parseLocalSet([]byte(localFields(array, fixed(5))))
	if n := len(streamOffsets(set[indexEntryArray])); n != 7000 || set.integer(editUnitByteCount) != 5 {
		t.Errorf("%d entries, and then the size %d", n, set.integer(editUnitByteCount))
	}
}

func TestWhichFramesArePlayed(t *testing.T) {
	const frameTime = media.Second / 25
	stored := set("\x44\x01file", "\x3c\x0apackage", "\x44\x03\x00\x00\x00\x01\x00\x00\x00\x05video") +
		set("\x3c\x0asound", "\x48\x04\x16\x01\x01\x00", field32(trackID, 3), field64(trackOrigin, 999)) +
		set("\x3c\x0avideo", "\x48\x04\x15\x01\x05\x00", field32(trackID, 2), field64(trackOrigin, 5))
	cut := func(name, ofPackage string, track uint32, start, duration int64) string {
		return set("\x3c\x0a"+name, "\x11\x01"+ofPackage, field32(sourceTrackID, track), field64(startPosition, start), field64(componentDuration, duration))
	}
	others := cut("b", "file", 3, 7, 7) + cut("c", "tape", 2, 8, 8)
	for name, c := range map[string]struct {
		header     string
		start, end media.Ticks
		isEdited   bool
	}{
		"closed":           {header: partition(true) + others + cut("a", "file", 2, 1, 10), start: 6, end: 16},
		"still open":       {header: partition(false) + cut("a", "file", 2, 1, 10), start: 6},
		"unknown duration": {header: partition(true) + cut("a", "file", 2, 0, -1), start: 5},
		"two parts":        {header: partition(true) + cut("a", "file", 2, 1, 10) + cut("d", "file", 2, 20, 10), start: 5, isEdited: true},
	} {
		r, err := Open(strings.NewReader(c.header + stored + descriptor + frame))
		if err != nil {
			t.Fatal(err)
		}
		if r.Statement.Start != c.start*frameTime || r.Statement.End != c.end*frameTime || r.IsEdited != c.isEdited {
			t.Errorf("%s: %+v, edited %v", name, r.Statement, r.IsEdited)
		}
	}
}

func FuzzTail(f *testing.F) {
	f.Add(footer + segment(1, 0, 1, fixed(MaxValue)) + segment(1, 1, 2, listed(MaxValue, MaxValue+1)) + ancillary(9))
	f.Fuzz(func(t *testing.T, tail string) {
		r, err := Open(strings.NewReader(clipHeader + smpteLabel + clipKey + "\x84\x05\x00\x00\x00"))
		if err != nil {
			t.Fatal(err)
		}
		r.ReadTail(strings.NewReader(tail))
		var total int64
		for _, size := range r.clip.sizes {
			total += int64(size)
		}
		if r.Wrapping == ClipWrapped && total != r.clip.length {
			t.Errorf("the frames have %d bytes, and the clip %d", total, r.clip.length)
		}
	})
}
