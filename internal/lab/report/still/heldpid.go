package still

import (
	"bytes"
	"errors"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// MaxRun is the most pictures that are decoded to reach a wanted one.
	MaxRun = 1000

	// maxStep is the longest step of the decoding time that is not a splice.
	maxStep = 10 * media.Second
	// unitCost is roughly what an empty unit takes.
	unitCost = 256
)

var (
	errNoStamp = errors.New("no time stamp leads to it")
	errNoEntry = errors.New("no I picture comes before it")
)

// heldPID holds the recent video of one PID. Only its last unit can still grow.
type heldPID struct {
	units []*pesPacket
	size  int
	sets  []byte // in force before the first unit

	staleFlag ts.StaleFlag
	open      bool // the last unit takes the next payload
	counter   uint8
	last      media.Stamp

	// anchor is the latest picture shown that had a time stamp of its own.
	anchor      *pesPacket
	anchorFrame int64
}

// packet takes the packet at a position in the stream.
func (t *heldPID) packet(p *ts.Packet, position int64) {
	payload := p.Payload()
	isDuplicate := t.open && p.Counter() == t.counter && bytes.HasSuffix(t.units[len(t.units)-1].pes, payload)
	if isDuplicate {
		return
	}
	isContinuous := p.Counter() == (t.counter+1)&0x0F || p.Discontinuity()
	if t.open && !isContinuous {
		t.units[len(t.units)-1].hasLoss = true
	}
	t.counter = p.Counter()
	if p.UnitStart() {
		t.units, t.open = append(t.units, &pesPacket{position: position}), true
		t.size += unitCost
	}
	if !t.open {
		return
	}
	u := t.units[len(t.units)-1]
	u.pes, t.size = append(u.pes, payload...), t.size+len(payload)
	if !u.parsed {
		t.parse(u)
	}
}

func (t *heldPID) parse(u *pesPacket) {
	header, err := ts.ParsePES(u.pes)
	if err != nil {
		t.open = errors.Is(err, ts.ErrShortPES)
		return
	}
	u.PESHeader, u.parsed = header, true
	if u.HasPTS {
		// Without a DTS, a step back may be only reordering.
		step, least := u.DTS.Sub(t.last.DTS), -media.Second
		if u.HasDTS && t.last.HasDTS {
			least = 0
		}
		u.spliced = t.last.HasPTS && (step < least || step > maxStep)
		t.last = u.Stamp
	}
}

// drop lets go of the first n units.
func (t *heldPID) drop(n int) {
	for _, u := range t.units[:n] {
		t.size -= unitCost + len(u.pes)
		if u.sets != nil {
			t.sets = u.sets
		}
	}
	clear(t.units[:n])
	t.units = t.units[n:]
	t.open = t.open && len(t.units) > 0
}

// dropBefore lets go of the units that ended before a position in the stream.
func (t *heldPID) dropBefore(position int64) {
	n := 0
	for n+1 < len(t.units) && t.units[n+1].position < position {
		n++
	}
	t.drop(n)
}

// find returns the unit stamped with p's time. A time comes again after a
// splice, so units that have been shown do not count.
func (t *heldPID) find(p media.Picture) *pesPacket {
	for _, u := range t.units {
		if u.HasPTS && !u.isShown && int64(u.PTS) == p.PTS {
			return u
		}
	}
	return nil
}

// shown lets go of the units that no later picture needs.
func (t *heldPID) shown(p media.Picture) {
	if u := t.find(p); u != nil {
		u.isShown = true
		t.anchor, t.anchorFrame = u, p.Frame
		start, _ := t.start(u, p.Codec)
		for _, old := range t.units[:start] {
			old.scan(p.Codec)
		}
		t.drop(start)
	}
}

// start returns where decoding must begin to reach u, and whether an entry lies on
// the way. A picture that may be shown before its entry needs the entry before that one.
func (t *heldPID) start(u *pesPacket, codec media.Codec) (i int, entered bool) {
	at := slices.Index(t.units, u)
	for i = at; ; i-- {
		c := t.units[i].scan(codec)
		isShownFirst := c.HasPTS && u.PTS.Sub(c.PTS) >= 0
		if c.entry && (entered || isShownFirst) {
			return i, true
		}
		entered = entered || c.entry
		isFirstOfRecording := i == 0 || c.spliced || t.units[i-1].shownAfter(u)
		if isFirstOfRecording || at-i == MaxRun {
			return i, entered
		}
	}
}

// cut begins the run that leads to p.
func (t *heldPID) cut(p media.Picture) (*decodeRun, error) {
	c := &decodeRun{picture: p, anchor: t.find(p), sets: t.sets}
	if c.anchor == nil {
		c.anchor, c.skip = t.anchor, p.Frame-t.anchorFrame
	}
	switch {
	case c.anchor == nil || c.skip > MaxRun:
		return nil, errNoStamp
	case !slices.Contains(t.units, c.anchor):
		return nil, errNotHeld
	}
	start, entered := t.start(c.anchor, p.Codec)
	// ffmpeg withholds the H.264 and HEVC frames that it cannot rebuild, but
	// would give grey for MPEG-2.
	c.entered = entered
	if !entered && p.Codec == media.MPEG2 {
		return nil, errNoEntry
	}
	for _, u := range t.units[:start+1] {
		if u.scan(p.Codec).sets != nil {
			c.sets = u.sets
		}
	}
	c.units = slices.Clone(t.units[start : slices.Index(t.units, c.anchor)+1])
	return c, nil
}
