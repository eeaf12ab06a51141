package stamp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/text/enum"
)

// catalogue finds the video streams: by their content, or else in the PMTs.
type catalogue struct {
	videos   map[media.PID]media.Stream
	content  map[media.PID]media.Codec
	owners   map[media.PID]media.Program
	sections map[media.PID]*psi.Assembler
	// programs holds the PIDs of each programme whose PMT has come.
	programs map[media.Program][]media.PID
	listed   int // how many programmes the PAT has
}

// complete reports whether every programme's PMT has been read.
func (c *catalogue) complete() bool { return c.listed > 0 && len(c.programs) >= c.listed }

func (c *catalogue) read(p *ts.Packet) {
	if c.videos == nil {
		c.videos, c.programs = map[media.PID]media.Stream{}, map[media.Program][]media.PID{}
		c.content, c.owners = map[media.PID]media.Codec{}, map[media.PID]media.Program{}
		c.sections = map[media.PID]*psi.Assembler{psi.PATPID: {}}
	}
	if !readable(p) {
		return
	}
	if assembler := c.sections[p.PID()]; assembler != nil {
		assembler.Write(p.Payload(), p.UnitStart(), c.section)
	} else if p.UnitStart() && ts.StartsVideoPES(p.Payload()) {
		if codec := ts.SniffVideo(p.Payload(), true); codec != nil {
			c.content[p.PID()] = codec.Name
			c.videos[p.PID()] = media.Stream{Program: c.owners[p.PID()], PID: p.PID(), Codec: codec.Name}
		}
	}
}

func readable(p *ts.Packet) bool { return p.Valid() && !p.TransportError() && !p.Scrambled() }

func (c *catalogue) section(b []byte) {
	section, err := psi.ParseSection(b)
	if err != nil || !section.Current {
		return
	}
	switch section.Table {
	case psi.TablePAT:
		entries, _ := psi.ParsePAT(section)
		c.listed = len(entries)
		for _, entry := range entries {
			if c.sections[entry.PMT] == nil {
				c.sections[entry.PMT] = &psi.Assembler{}
			}
		}
	case psi.TablePMT:
		if pmt, err := psi.ParsePMT(section); err == nil {
			c.program(pmt)
		}
	}
}

func (c *catalogue) program(pmt psi.PMT) {
	var pids []media.PID
	for _, stream := range pmt.Streams {
		c.owners[stream.PID], pids = pmt.Program, append(pids, stream.PID)
		if codec := cmp.Or(c.content[stream.PID], stream.Codec()); codec != "" {
			c.videos[stream.PID] = media.Stream{Program: pmt.Program, PID: stream.PID, Codec: codec}
		}
	}
	c.programs[pmt.Program] = pids
}

func (c *catalogue) selects(s media.Selection, pid media.PID) bool {
	return (s.PID == 0 || s.PID == pid) && (s.Program == 0 || slices.Contains(c.programs[s.Program], pid))
}

// explain says why a selection found no video.
func (c *catalogue) explain(s media.Selection) string {
	const mostListed = 40
	var choices []string
	for _, pid := range slices.Sorted(maps.Keys(c.videos))[:min(len(c.videos), mostListed)] {
		choice := fmt.Sprintf("PID %v", pid)
		if program := c.videos[pid].Program; program != 0 {
			choice = fmt.Sprintf("programme %v (%s)", program, choice)
		}
		choices = append(choices, choice)
	}
	if len(choices) == 0 || s.PID == 0 && s.Program == 0 {
		return "the stream carries no MPEG-2, H.264 or HEVC video"
	}
	return "there is no such video in the stream: choose " + enum.Or(choices)
}
