package still

import (
	"slices"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/scaler"
)

// decodeRun is the PES packets, or units, that a decoder needs for one picture.
type decodeRun struct {
	picture media.Picture
	window  scaler.Rect // the part that is shown, or zero for all
	units   []*pesPacket
	sets    []byte
	// entered says that decoding starts at a picture that needs no other.
	entered bool
	// The picture is shown skip frames after anchor, which has a time stamp.
	anchor *pesPacket
	skip   int64
}

// extend adds the units of t that follow the run, and reports whether it is whole.
// It ends with the first that is decoded after the picture is shown, which may be
// the picture's second field.
func (c *decodeRun) extend(t *heldPID) bool {
	for i := slices.Index(t.units, c.units[len(c.units)-1]); i >= 0; i++ {
		u := t.units[i]
		if i+1 == len(t.units) {
			return false // u may yet grow
		}
		passed := u.HasPTS && u.DTS.Sub(media.Ticks(c.picture.PTS)) > 0
		if passed || t.units[i+1].spliced || len(c.units) > 2*MaxRun {
			break
		}
		c.units = append(c.units, t.units[i+1])
	}
	return true
}

// damaged reports whether packets were lost on the way to the anchor.
func (c *decodeRun) damaged() bool {
	return slices.ContainsFunc(c.units[:slices.Index(c.units, c.anchor)+1], func(u *pesPacket) bool { return u.hasLoss })
}

// leastSize is enough for ffmpeg to be sure of the packet size.
const leastSize = 16 << 10

// bytes returns the run as a transport stream of one programme.
func (c *decodeRun) bytes() []byte {
	const program = 1
	pat := tsmux.Writer{PID: psi.PATPID}
	pmt, video := tsmux.Writer{PID: 0x20}, tsmux.Writer{PID: 0x21}
	out := pat.AppendUnit(nil, nil, tsmux.PAT(program, pmt.PID))
	out = pmt.AppendUnit(out, nil, tsmux.PMT(program, psi.Component{Type: psi.StreamType(codec.Named(c.picture.Codec).StreamTypes[0]), PID: video.PID}))
	sets := c.sets
	for _, u := range c.units {
		if u.parsed {
			pes := slices.Concat(u.pes[:u.Size], sets, u.data())
			pes[4], pes[5] = 0, 0 // the length is left open
			out, sets = video.AppendUnit(out, nil, pes), nil
		}
	}
	for len(out) < leastSize {
		out = tsmux.AppendNull(out)
	}
	return out
}
