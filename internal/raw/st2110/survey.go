package st2110

import (
	"errors"
	"fmt"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/pgroup"
)

// FormatSurvey works out a Video from the row headers of a flow that has no SDP. The
// zero value is ready for use.
//
// The headers give the size, the rate, the number of fields and the bytes in a pixel. They
// do not give the shape of a pixel or the colour model, and most sizes of pixel fit several
// samplings. So the Video has square pixels and the most likely sampling.
type FormatSurvey struct {
	last      rowSegment
	timestamp uint32
	marked    bool

	// bytes and pixels measure the same segment, which was followed by another in its row.
	bytes, pixels int
	widest        rowSegment // of the segments that ended a row, the one that starts furthest right
	rowStep       int        // the least step from one row to the next
	rows          [2]int     // for each field that was seen to end, its last row number plus 1
	fields        int

	starts      int // frames that were seen to begin
	start       uint32
	step        int64 // the least step between their timestamps
	sharedStamp bool  // both fields have one timestamp
}

// Packet takes the next packet in sequence, and the number lost just before it.
func (s *FormatSurvey) Packet(p *rtp.Packet, lost int) {
	rows, ok := parseRows(p.Payload)
	if !ok || lost > 0 {
		s.Restart()
	}
	for seg := range rows.segments() {
		seg.data = nil
		s.take(seg, p.Timestamp)
		s.last, s.timestamp = seg, p.Timestamp
		s.marked = false
	}
	s.marked = p.Marker && s.last.length > 0
	if s.marked {
		s.rows[s.last.field] = max(s.rows[s.last.field], s.last.row+1)
		s.endRow()
	}
}

// Restart says that the next packet does not follow on from the last.
func (s *FormatSurvey) Restart() { s.last, s.marked = rowSegment{}, false }

func (s *FormatSurvey) take(seg rowSegment, timestamp uint32) {
	s.fields = max(s.fields, seg.field+1)
	if seg.field == 0 && seg.row == 0 && seg.offset == 0 {
		step := since(s.start, timestamp)
		smallest := s.step == 0 || step < s.step
		if s.starts > 0 && step > 0 && smallest {
			s.step = step
		}
		s.starts++
		s.start = timestamp
	}
	switch {
	case s.last.length == 0:
	case s.marked:
		if seg.field > s.last.field && timestamp == s.timestamp {
			s.sharedStamp = true
		}
	case seg.row == s.last.row && seg.offset > s.last.offset:
		s.bytes, s.pixels = s.last.length, seg.offset-s.last.offset
	case seg.row > s.last.row:
		if step := seg.row - s.last.row; s.rowStep == 0 || step < s.rowStep {
			s.rowStep = step
		}
		s.endRow()
	}
}

func (s *FormatSurvey) endRow() {
	if s.last.offset >= s.widest.offset {
		s.widest = s.last
	}
}

// Done reports whether the survey has learnt all that it can.
func (s *FormatSurvey) Done() bool { return s.step > 0 && s.rows[s.fields-1] > 0 }

// likeliest lists, commonest first, a sampling and depth for each size of pixel.
var likeliest = []frame.Format{
	{Sampling: frame.YCbCr422, Depth: frame.Depth10},
	{Sampling: frame.YCbCr422, Depth: frame.Depth8},
	{Sampling: frame.RGB, Depth: frame.Depth8},
	{Sampling: frame.RGB, Depth: frame.Depth10},
	{Sampling: frame.RGB, Depth: frame.Depth12},
	{Sampling: frame.RGB, Depth: frame.Depth16},
	{Sampling: frame.YCbCr422, Depth: frame.Depth12},
	{Sampling: frame.YCbCr422, Depth: frame.Depth16},
	{Sampling: frame.YCbCr420, Depth: frame.Depth8},
	{Sampling: frame.YCbCr420, Depth: frame.Depth10},
	{Sampling: frame.YCbCr420, Depth: frame.Depth12},
	{Sampling: frame.Key, Depth: frame.Depth8},
	{Sampling: frame.Key, Depth: frame.Depth10},
	{Sampling: frame.Key, Depth: frame.Depth12},
}

// Video returns the best guess so far, or says what only an SDP could tell. It
// has no rate until two frames have been seen to begin.
func (s *FormatSurvey) Video() (Video, error) {
	switch {
	case s.rows == [2]int{}:
		return Video{}, errors.New("no field of the ST 2110-20 flow ends, so only its SDP can give its height")
	case s.pixels == 0:
		return Video{}, errors.New("each row of the ST 2110-20 flow is one segment, so only its SDP can give its width")
	}
	var v Video
	groupHeight := 1
	v.Height = max(s.rows[0], s.rows[1])
	switch {
	case s.fields == 2 && s.rowStep != 2 && min(s.rows[0], s.rows[1]) > 0:
		v.Height = s.rows[0] + s.rows[1]
	case s.fields == 2 && s.rowStep != 2:
		v.Height *= 2
	case s.fields == 1 && s.rowStep == 2:
		v.Height, groupHeight = v.Height+1, 2
	}
	if s.sharedStamp {
		v.Scan = frame.Segmented
	} else if s.fields == 2 {
		v.Scan = frame.Interlaced
	}
	if s.step > 0 {
		v.Rate = rateOf(s.step)
	}
	for _, f := range likeliest {
		g, err := pgroup.For(f.Sampling, f.Depth)
		if err != nil || g.Height != groupHeight {
			continue
		}
		if s.bytes%g.Bytes == 0 && s.bytes/g.Bytes*g.Width == s.pixels {
			v.Sampling, v.Depth = f.Sampling, f.Depth
			v.Width = s.widest.offset + s.widest.length/g.Bytes*g.Width
			return v, v.Check()
		}
	}
	return Video{}, fmt.Errorf("the ST 2110-20 flow has %d bytes to %d pixels, which fits no pixel group; it needs its SDP", s.bytes, s.pixels)
}
