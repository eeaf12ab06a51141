package stamp

import (
	"bytes"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

var startPrefix = []byte(codec.Prefix)

// editor splits an elementary stream into its units, and lists the edits to
// make. Offsets count from the start of the stream.
type editor struct {
	numbering
	codec  *codec.Codec
	parser *codec.Parser

	data     []byte      // what has not been handed back
	base     int64       // the offset of data
	unit     int64       // where the unfinished unit starts; all before it is dealt with
	searched int64       // no other unit starts before this
	times    []timeStamp // of PES packets that the parser has yet to reach
	edits    []*byteEdit
}

type timeStamp struct {
	media.Stamp
	from int64
}

// byteEdit replaces some bytes of the stream.
type byteEdit struct {
	at, end int64
	text    []byte
	// wrap makes the text of a new AFD, and is nil once that is done.
	wrap func(userData []byte) []byte
}

func (e *editor) setCodec(name media.Codec) {
	e.result.Codec, e.codec = name, codec.Named(name)
	e.parser = e.codec.NewParser(e.frame)
}

func (e *editor) end() int64 { return e.base + int64(len(e.data)) }

func (e *editor) write(b []byte) {
	e.data = append(e.data, b...)
	for {
		i := bytes.Index(e.data[e.searched-e.base:], startPrefix)
		if i < 0 {
			e.searched = max(e.searched, e.end()-int64(len(startPrefix)-1))
			return
		}
		next := e.searched + int64(i)
		e.finishUnit(next)
		e.searched = next + int64(len(startPrefix))
	}
}

func (e *editor) finishUnit(end int64) {
	if body, ok := bytes.CutPrefix(e.data[e.unit-e.base:end-e.base], startPrefix); ok && len(body) > 0 {
		e.plan(e.unit, body)
		e.parser.Scan(body)
	}
	for ; len(e.times) > 0 && e.times[0].from <= end; e.times = e.times[1:] {
		e.parser.Stamp(e.times[0].Stamp)
	}
	e.parser.Scan(startPrefix) // it tells the parser that the unit is whole
	e.unit = end
}

// plan lists the edits that the unit at an offset calls for.
func (e *editor) plan(at int64, body []byte) {
	if e.parser.TakesUserData(body) {
		wrap := e.codec.WrapUserData
		stamp := &byteEdit{at: at, end: at, wrap: func(userData []byte) []byte { return wrap(body, userData) }}
		e.edits = append(e.edits, stamp)
		e.unframed = append(e.unframed, stamp)
	}
	// Zeros at the end are stuffing, or belong to the next start code.
	trimmed := body[:1+len(bytes.TrimRight(body[1:], "\x00"))]
	if rest, found := e.codec.WithoutAFD(trimmed); found {
		e.edits = append(e.edits, &byteEdit{at: at, end: at + int64(len(startPrefix)+len(trimmed)), text: rest})
		e.result.Replaced++
	}
}

// gap says that the next bytes do not join on to the last.
func (e *editor) gap() {
	e.finishUnit(e.end())
	e.parser.Gap()
	e.searched = e.end()
}

// flush is a gap after which nothing is left waiting.
func (e *editor) flush() {
	e.gap()
	e.parser.Flush()
	e.showAll()
}

// settled reports whether all the edits before an offset are known.
func (e *editor) settled(offset int64) bool {
	if offset > e.unit {
		return false
	}
	for _, ed := range e.edits {
		if ed.at >= offset {
			break
		}
		if ed.wrap != nil {
			return false
		}
	}
	return true
}

// appendEdited hands back the stream up to an offset that is settled.
func (e *editor) appendEdited(dst []byte, offset int64) (edited []byte, changed bool) {
	advance := func(to int64) (passed []byte) {
		passed, e.data = e.data[:to-e.base], e.data[to-e.base:]
		e.base = to
		return passed
	}
	for len(e.edits) > 0 && e.edits[0].at < offset {
		ed := e.edits[0]
		dst = append(append(dst, advance(ed.at)...), ed.text...)
		changed = changed || len(ed.text) > 0 || ed.end > ed.at
		advance(min(ed.end, offset))
		if ed.end > offset {
			ed.at, ed.text = offset, nil // the rest lies in the next PES packet
			break
		}
		e.edits = e.edits[1:]
	}
	return append(dst, advance(offset)...), changed
}
