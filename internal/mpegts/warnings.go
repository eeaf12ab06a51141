package mpegts

import (
	"fmt"
	"slices"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/mpegts/playout"
)

// maxWarnings bounds what a Summary remembers.
const maxWarnings = 64

// The warnings that are about the whole stream.
const (
	warnFrozenCounter = "a continuity counter does not move: the packets are read as they come, and a loss among them may go unnoticed"
	warnNoPAT         = "the stream has no PAT: its programmes are taken from their PMTs"
	warnUnsteadyID    = "the PAT changes its transport stream id while the same video runs on: this is not taken for a channel change"
)

// warn adds a warning to the Summary, unless it is there already.
func (d *Demux) warn(text string) {
	if text != "" && len(d.warnings) < maxWarnings && !slices.Contains(d.warnings, text) {
		d.warnings = append(d.warnings, text)
	}
}

// trackQuirks are the ways in which a video stream is not as it says, or not as it will be shown.
type trackQuirks struct {
	playout.Quirks
	staleFlag   bool
	adopted     bool // it is taken for the video of a programme whose PMT names another PID
	orientation codec.Orientation
}

func (t *videoTrack) quirks() trackQuirks {
	return trackQuirks{
		Quirks:      t.scheduler.Quirks(),
		staleFlag:   bool(t.stream.staleFlag) || t.video.stalePESFlag,
		adopted:     t.program == 0 && t.demux.hasMisdirectedPMT(),
		orientation: t.video.parser.Orientation(),
	}
}

// warnOfQuirks warns of t's quirks when they change. It is called for each frame that is delivered.
func (d *Demux) warnOfQuirks(t *videoTrack) {
	q := t.quirks()
	if q == t.warned {
		return
	}
	t.warned = q
	say := func(applies bool, text string) {
		if applies {
			d.warn(fmt.Sprintf("PID %v %s", t.stream.PID, text))
		}
	}
	say(q.staleFlag, "is flagged as scrambled, but is clear: it is read")
	say(q.adopted, "is in no PMT, and the only programme's own video is empty: it is taken as that programme's")
	say(q.FrozenPCR, "has a PCR that does not move: the video's time stamps stand in for it")
	say(q.StampedInCodedOrder, "has time stamps in coding order: its pictures are ordered by their headers")
	say(q.orientation != codec.Orientation{}, "asks to be shown "+q.orientation.String()+": these results are for the video as it is coded")
}

// warnOfScrambling warns when video that has given pictures turns scrambled.
func (d *Demux) warnOfScrambling(s *pidStream) {
	if s.video == nil {
		return
	}
	for _, t := range s.video.tracks {
		if t.service != nil && !t.warnedOfScrambling {
			t.warnedOfScrambling = true
			d.warn(fmt.Sprintf("PID %v turns scrambled: its pictures are not read while it is", s.PID))
		}
	}
}
