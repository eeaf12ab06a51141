package gen

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	provider = "aspectd"

	// DVB asks for the PAT and PMT every half second, and the SDT every two.
	tablesSpacing  = 500 * time.Millisecond
	serviceSpacing = 1500 * time.Millisecond

	// soundLead is shorter than Delay, since a decoder has little room for sound.
	soundLead = 120 * time.Millisecond
)

// vbiDescriptor announces WSS on line 23 of the first field.
var vbiDescriptor = []byte{0x45, 3, 0x05, 1, 0xF7}

// mux puts pictures into one programme.
type mux struct {
	Stream
	video, vbi, sound tsmux.Writer
	tone              tone  // nil for silence
	sounded           int64 // how many frames of the tone have been sent
	tables            []repeatedTable
	packets, pes      []byte
}

// repeatedTable is a PAT, a PMT or an SDT, and when it is next to be sent.
type repeatedTable struct {
	tsmux.Writer
	payload []byte
	spacing time.Duration
	due     time.Duration
}

// pmtTable is the index of the PMT among a mux's tables.
const pmtTable = 1

func newMux(s Stream, sound tone) *mux {
	m := &mux{Stream: s, tone: sound}
	m.video.PID = s.PID
	m.vbi.PID = s.PID + 1
	pmtPID := s.PID + 2
	m.sound.PID = s.PID + 3
	components := []psi.Component{{Type: psi.StreamType(s.syntax().StreamTypes[0]), PID: m.video.PID}}
	if sound != nil {
		components = append(components, psi.Component{Type: typeADTS, PID: m.sound.PID})
	}
	if s.Signal == WSS {
		components = append(components, psi.Component{Type: psi.TypePrivatePES, PID: m.vbi.PID, Descriptors: vbiDescriptor})
	}
	m.tables = []repeatedTable{
		{Writer: tsmux.Writer{PID: psi.PATPID}, payload: tsmux.PAT(s.Program, pmtPID), spacing: tablesSpacing},
		{Writer: tsmux.Writer{PID: pmtPID}, payload: tsmux.PMT(s.Program, components...), spacing: tablesSpacing},
		{Writer: tsmux.Writer{PID: psi.SDTPID}, payload: tsmux.SDT(s.Program, provider, s.Name), spacing: serviceSpacing},
	}
	return m
}

// frame returns the packets of one frame. Tables follow the picture, which
// keeps its PCR at the start of the burst.
func (m *mux) frame(picture codedPicture) []byte {
	cue := picture.Cue
	m.packets = m.packets[:0]
	if cue.Frame == 0 {
		m.appendTables(0)
	}
	pts := m.StartPTS + media.Ticks(m.Rate.Ticks(cue.Frame, int64(media.Second)))
	pcr := tsmux.PCR(firstPCR(m.StartPTS) + m.Rate.Ticks(cue.Frame, tsmux.ClockHertz))
	adaptation := pcr[:]
	if m.BitRate != VariableRate {
		adaptation = []byte{0} // the padder adds the PCRs
	}
	if picture.intra {
		adaptation[0] |= tsmux.RandomAccess
	}
	m.pes = tsmux.AppendPES(m.pes[:0], tsmux.VideoStream, pts, tsmux.PTSLen, picture.data)
	m.packets = m.video.AppendUnit(m.packets, adaptation, m.pes)
	if m.Signal == WSS {
		m.pes = tsmux.AppendPES(m.pes[:0], ts.PrivateStream1, pts, vbiHeaderLen, vbiData(afd.ToWSS(cue.Format)))
		m.packets = m.vbi.AppendUnit(m.packets, nil, m.pes)
	}
	if m.tone != nil {
		m.appendSound(cue)
	}
	m.appendTables(cue.Frame + 1)
	return m.packets
}

// appendSound sends the sound that falls due during a frame, and with the last frame all the rest.
func (m *mux) appendSound(cue Cue) {
	const audioStream = 0xC0
	until := m.Rate.Time(cue.Frame + 1)
	if cue.Next.Width != 0 {
		until -= Delay - soundLead
	}
	for ; toneRate.Time(m.sounded) < until; m.sounded++ {
		pts := m.StartPTS + media.Ticks(toneRate.Ticks(m.sounded, int64(media.Second)))
		m.pes = tsmux.AppendPES(m.pes[:0], audioStream, pts, tsmux.PTSLen, m.tone[m.sounded%int64(len(m.tone))])
		m.packets = m.sound.AppendUnit(m.packets, nil, m.pes)
	}
}

// firstPCR returns the system clock at the start of a stream.
func firstPCR(startPTS media.Ticks) int64 {
	return int64(startPTS%media.Wrap+2*media.Wrap)*tsmux.ClockRatio - Delay.Milliseconds()*tsmux.ClockHertz/1000
}

// appendTables sends, ahead of a frame, the tables that cannot wait for the next.
func (m *mux) appendTables(frame int64) {
	for i := range m.tables {
		if t := &m.tables[i]; m.Rate.Time(frame+1) > t.due {
			m.packets = t.AppendUnit(m.packets, nil, t.payload)
			t.due = m.Rate.Time(frame) + t.spacing
		}
	}
}
