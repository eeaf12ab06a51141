// Package mpegts finds the pictures in a transport stream: for each frame of the
// selected video, its format and when it is due.
//
// Each stage is a package of its own. Packets (ts) are sorted by PID into tables
// (psi) and video headers (codec), whose frames are then ordered and timed
// (playout). This package joins them, adds WSS, and chooses the programme.
package mpegts

import (
	"errors"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// MaxPrograms is how many programmes of a PAT are read.
	MaxPrograms = 512
	// MaxVideos is how many video streams are read at once.
	MaxVideos = 128

	// lockSpan is how many bytes are read before the lock is released, so that Summary can run.
	lockSpan = 256 << 10
)

var errClosed = errors.New("the demux is closed")

// Demux takes a transport stream and gives its pictures to a sink. Only one goroutine at a time
// may call Write, Gap and Close. Any may call Select and Summary, and so may the sink.
type Demux struct {
	// mu guards every field below. It is released during each call to the sink, which may sleep.
	mu              sync.Mutex
	sink            media.Sink
	requested       media.Selection
	hasNewSelection bool // requested has yet to be applied
	closed          bool

	aligner   *ts.Aligner
	head      []byte // the first bytes, which tell what a foreign file is
	size      int64
	packets   int64
	damage    media.Damage
	warnings  []string
	delivered []*media.Service // the frames of each video of each programme

	byPID    [ts.NullPID + 1]*pidStream
	streams  []*pidStream // the same, in order of PID
	tables   tables
	tracks   []*videoTrack
	choice   programChoice
	filter   pidFilter
	progress map[media.Program]programProgress

	// elapsed is roughly how much of the stream has passed, for time-outs.
	elapsed media.Ticks
	// now is the last time given to Sink.Clock. clockSetAt is the value of elapsed
	// when the followed video last set it.
	now, clockSetAt media.Ticks
}

// New returns a Demux that gives the selected pictures to sink.
func New(sink media.Sink, sel media.Selection) *Demux {
	d := &Demux{
		sink:     sink,
		choice:   programChoice{Selection: sel},
		progress: map[media.Program]programProgress{},
		head:     make([]byte, 0, headSize),
	}
	d.aligner = ts.NewAligner(packetHandler{d})
	return d
}

// Write takes the next bytes, in pieces of any size. It fails only after Close.
func (d *Demux) Write(b []byte) (int, error) {
	for piece := range slices.Chunk(b, lockSpan) {
		if err := d.write(piece); err != nil {
			return 0, err
		}
	}
	return len(b), nil
}

func (d *Demux) write(b []byte) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return errClosed
	}
	d.head = append(d.head, b[:min(len(b), headSize-len(d.head))]...)
	d.size += int64(len(b))
	_, err := d.aligner.Write(b)
	return err
}

// Gap says that bytes are missing before the next Write. The continuity counters
// alone would miss a loss of 16 packets.
func (d *Demux) Gap() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.closed {
		d.aligner.Flush()
		d.gapInAll(inputGaps)
	}
}

// Select chooses the streams that are delivered, from the next packet on.
func (d *Demux) Select(sel media.Selection) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.requested = sel
	d.hasNewSelection = sel != d.choice.Selection
}

// Offset returns how many bytes have been dealt with. In a call to the sink, that
// is up to the end of the packet that caused it.
func (d *Demux) Offset() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.packets*int64(d.aligner.Spacing()) + d.aligner.Skipped()
}

// HasTables reports whether the PAT and all its PMTs have come.
func (d *Demux) HasTables() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.tables.hasPAT && !slices.ContainsFunc(d.tables.programs, func(p *listedProgram) bool { return !p.hasPMT })
}

// VideoOn returns the video that a PID carries now, if the selection allows it.
func (d *Demux) VideoOn(pid media.PID) (media.Stream, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, t := range d.tracks {
		if t.stream.PID == pid && t.selected() {
			return t.identity(), true
		}
	}
	return media.Stream{}, false
}

// Close delivers the pictures that are still waiting. If there were none at all,
// its error wraps media.ErrNoPicture and names the cause.
func (d *Demux) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.closed {
		d.closed = true
		d.aligner.Flush()
		for _, t := range d.tracks {
			t.video.parser.Flush()
			t.scheduler.Flush()
		}
		d.doWithoutPAT()
		d.review(true)
		for _, t := range d.tracks {
			d.deliver(t, true)
			if t.service != nil {
				d.warn(t.mislabel)
			}
		}
	}
	return d.diagnose()
}

// sinkPicture, like the three methods after it, calls the sink with the lock released.
func (d *Demux) sinkPicture(p media.Picture) {
	d.mu.Unlock()
	defer d.mu.Lock()
	d.sink.Picture(p)
}

func (d *Demux) sinkClock(now time.Duration) {
	d.mu.Unlock()
	defer d.mu.Lock()
	d.sink.Clock(now)
}

func (d *Demux) sinkSelected(number media.SelectionNumber, answer media.SelectionResult) {
	d.mu.Unlock()
	defer d.mu.Lock()
	media.Reply(d.sink, number, answer)
}

func (d *Demux) sinkRetuned() {
	d.mu.Unlock()
	defer d.mu.Lock()
	d.sink.Retuned()
}
