package stamp

import (
	"cmp"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/raw/frame"
)

// cancelAFD says at once that no AFD is in force. Mere absence would say so
// only from the next random access point.
var cancelAFD = []byte(codec.AFDIdentifier + "\x01")

// longestWait is more frames than can be coded between a frame and its showing.
const longestWait = 3 * codec.MaxReorder

// numbering gives each frame the AFD of its place in display order. It uses the
// demux's own ordering, so that frame numbers mean the same to both.
type numbering struct {
	config  *Config
	failure *error
	result  Result
	line    *playout.FrameScheduler

	sequence gen.Sequence // once the frame rate is known
	anyAFD   bool
	unframed []*byteEdit // of pictures that the parser has yet to report
	waiting  []pending   // in coded order
	tickets  int
}

// pending is a frame that the line has yet to show.
type pending struct {
	ticket int
	order  int64
	field  bool
	stamps []*byteEdit // one for each field
	// follows is the frame shown before it, which is its own if it is a second field.
	follows int64
}

func (n *numbering) frame(f codec.Frame) {
	stamps := n.unframed
	n.unframed = nil
	decodable := f.Format.Width != 0
	if decodable && n.sequence == nil {
		n.load(f)
	}
	if !decodable || n.sequence == nil {
		leaveBlank(stamps)
		return
	}
	n.tickets++
	n.waiting = append(n.waiting, pending{n.tickets, f.Order, f.Field, stamps, max(n.result.Frames-1, 0)})
	f.Format.Bars.Top = n.tickets // the line hands the format back unread
	n.line.Add(f)
	for len(n.waiting) > 0 && n.tickets-n.waiting[0].ticket > longestWait {
		n.giveUp()
	}
}

// Show takes a frame in display order.
func (n *numbering) Show(f playout.Frame) {
	n.result.Frames = f.Number + 1
	if shape := n.format(f.Number).Aspect; shape != 0 && shape != f.Format.Aspect {
		n.result.OtherShape++
	}
	i := slices.IndexFunc(n.waiting, func(p pending) bool { return p.ticket == f.Format.Bars.Top })
	if i < 0 {
		return
	}
	shown := n.waiting[i]
	n.waiting = slices.Delete(n.waiting, i, i+1)
	n.stamp(shown.stamps, f.Number)
	for i := range n.waiting {
		if n.waiting[i].order >= shown.order {
			n.waiting[i].follows = f.Number
		}
	}
}

// Splice changes nothing: frame numbers run on.
func (n *numbering) Splice(media.Ticks) {}

// giveUp deals with a picture that the line never showed: a second field of
// HEVC, or one that cannot be decoded.
func (n *numbering) giveUp() {
	if p := n.waiting[0]; p.field {
		n.stamp(p.stamps, p.follows)
	} else {
		leaveBlank(p.stamps)
	}
	n.waiting = n.waiting[1:]
}

func leaveBlank(stamps []*byteEdit) {
	for _, ed := range stamps {
		ed.wrap = nil
	}
}

// showAll leaves nothing waiting, as at the end of the stream.
func (n *numbering) showAll() {
	n.line.Flush()
	for len(n.waiting) > 0 {
		n.giveUp()
	}
	leaveBlank(n.unframed)
	n.unframed = nil
}

// load fetches the sequence for the frame rate of f. If that fails, the sequence stays nil.
func (n *numbering) load(f codec.Frame) {
	if f.Field {
		f.Period *= 2
	}
	rate, _ := frame.Nearest(float64(media.Second) / float64(f.Period))
	sequence, err := n.config.Sequence(rate)
	if err == nil {
		err = sequence.Check(CheckStep)
	}
	if err != nil {
		*n.failure = cmp.Or(*n.failure, err)
		return
	}
	n.sequence = sequence
	n.anyAFD = slices.ContainsFunc(sequence, func(s gen.Step) bool { return s.Format.AFD != afd.None })
}

func (n *numbering) format(number int64) afd.Format {
	if !n.config.Loop {
		number = min(number, n.sequence.Frames()-1)
	}
	return n.sequence.At(number).Format
}

func (n *numbering) stamp(stamps []*byteEdit, number int64) {
	code := n.format(number).AFD
	for _, ed := range stamps {
		switch {
		case code != afd.None:
			ed.text = ed.wrap(gen.UserData(afd.Format{AFD: code})[0])
		case n.anyAFD:
			ed.text = ed.wrap(cancelAFD)
		}
		ed.wrap = nil
	}
}
