package demux_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

const frameTicks = media.Second / 25

// multiplex is a transport stream of programmes 1 and 2, and the truth about each frame.
type multiplex []slot

// slot is the packets that are sent in one frame's time.
type slot struct {
	packets []byte
	offset  int64
	pts     media.Ticks
	formats [3]afd.Format // by programme
}

func videoPID(program int) uint16 { return uint16(0x100 * program) }

// newMultiplex makes parts of that many frames, joined end to end. Each part's time stamps begin at its start.
func newMultiplex(seed uint64, frames int, starts ...media.Ticks) multiplex {
	random := rand.New(rand.NewPCG(seed, 0))
	pat := tsmux.Writer{PID: psi.PATPID}
	var m multiplex
	for _, start := range starts {
		part := make(multiplex, frames)
		for i := range part {
			part[i].pts = (start + media.Ticks(i)*frameTicks) % media.Wrap
			if i%10 == 0 {
				part[i].packets = pat.AppendUnit(nil, nil, patOfBoth())
			}
		}
		part.add(1, start, random)
		part.add(2, start, random)
		m = append(m, part...)
	}
	for i := 1; i < len(m); i++ {
		m[i].offset = m[i-1].offset + int64(len(m[i-1].packets))
	}
	return m
}

// add puts in a programme whose format changes every few frames.
func (m multiplex) add(program int, start media.Ticks, random *rand.Rand) {
	s := gen.Stream{
		Pictures: gen.HeadersOnly, StartPTS: start, Length: int64(len(m)),
		Program: media.Program(program), PID: media.PID(videoPID(program)),
	}
	for s.Sequence.Frames() < s.Length {
		format := sd(afd.Code(8 + random.IntN(8)))
		format.Aspect += afd.Aspect(random.IntN(2))
		s.Sequence = append(s.Sequence, gen.Step{Format: format, Frames: 2 + random.IntN(12)})
	}
	i := -1
	for packet := range slices.Chunk(must(s.Bytes()), ts.PacketSize) {
		p := (*ts.Packet)(packet)
		if p.PID() == s.PID && packet[1]&0x40 != 0 {
			i++
			m[i].formats[program] = s.Sequence.At(int64(i)).Format
		}
		if p.PID() >= s.PID {
			m[max(i, 0)].packets = append(m[max(i, 0)].packets, packet...)
		}
	}
}

// patOfBoth adds programme 2 to the generator's PAT for programme 1.
func patOfBoth() []byte {
	const throughFirstEntry = 13
	pat := tsmux.PAT(1, media.PID(videoPID(1)+2))[:throughFirstEntry]
	pat[3] += 4 // section_length
	pat = binary.BigEndian.AppendUint32(pat, 2<<16|0xE000|uint32(videoPID(2)+2))
	pat = binary.BigEndian.AppendUint32(pat, psi.CRC(pat[1:]))
	return append(pat, bytes.Repeat([]byte{0xFF}, tsmux.PayloadLen-len(pat))...)
}

func (m multiplex) bytes() (data []byte) {
	for _, s := range m {
		data = append(data, s.packets...)
	}
	return data
}

// padded returns the multiplex with that many null packets after each frame.
func (m multiplex) padded(nulls int) multiplex {
	m = slices.Clone(m)
	padding := bytes.Repeat(tsmux.AppendNull(nil), nulls)
	for i := range m {
		m[i].packets = slices.Concat(m[i].packets, padding)
		m[i].offset += int64(i * len(padding))
	}
	return m
}
