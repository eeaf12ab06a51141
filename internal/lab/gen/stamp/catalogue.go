package stamp

import (
	"fmt"
	"maps"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/text/enum"
)

// catalogue finds the video streams: in the PMTs, or else by their content.
type catalogue struct {
	videos   map[media.PID]media.Stream
	sections map[media.PID]*psi.Assembler
	// programs holds the video PIDs of each programme whose PMT has come.
	programs map[media.Program][]media.PID
	listed   int // how many programmes the PAT has
}

// complete reports whether every programme's PMT has been read.
func (c *catalogue) complete() bool { return c.listed > 0 && len(c.programs) >= c.listed }

func (c *catalogue) read(p *ts.Packet) {
	if c.videos == nil {
		c.videos, c.programs = map[media.PID]media.Stream{}, map[media.Program][]media.PID{}
		c.sections = map[media.PID]*psi.Assembler{psi.PATPID: {}}
	}
	if !readable(p) {
		return
	}
	if assembler := c.sections[p.PID()]; assembler != nil {
		assembler.Write(p.Payload(), p.UnitStart(), c.section)
	} else if p.UnitStart() && ts.StartsVideoPES(p.Payload()) && c.videos[p.PID()].Codec == "" {
		if codec := ts.SniffVideo(p.Payload(), true); codec != nil {
			c.videos[p.PID()] = media.Stream{PID: p.PID(), Codec: codec.Name}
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
		if codec := stream.Codec(); codec != "" {
			c.videos[stream.PID] = media.Stream{Program: pmt.Program, PID: stream.PID, Codec: codec}
			pids = append(pids, stream.PID)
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
