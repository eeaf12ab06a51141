package mpegts

import (
	"cmp"
	"errors"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// tables holds the PAT, the PMTs and the programmes' names. A section counts as new if its
// CRC has changed, because after a retune different tables may well have the same version.
type tables struct {
	hasPAT    bool
	multiplex multiplexIdentity
	programs  []*listedProgram // in the PAT's order
	changedAt media.Ticks      // when the PAT last changed

	early     []*listedProgram // PMTs that came before any PAT
	earlyPIDs int              // how many PIDs are being read for them

	parts    []patPart  // the sections of the PAT that is being gathered
	partsOf  patEdition // which PAT that is
	names    map[media.Program]string
	nameCRCs [256]uint32 // by section number
}

// patEdition is what all the sections of one PAT have in common.
type patEdition struct {
	transportStream uint16
	version, last   uint8
}

// patPart is one section of a PAT.
type patPart struct {
	present bool
	crc     uint32
	entries []psi.PATEntry
}

// listedProgram is a programme in the PAT, with its PMT once that has come.
type listedProgram struct {
	psi.PATEntry
	hasPMT   bool
	hadVideo bool        // video that its PMT named has given a picture
	seenAt   media.Ticks // when the PMT last came
	crc      uint32
	pmt      psi.PMT
}

func (t *tables) find(number media.Program) *listedProgram { return find(t.programs, number) }

func find(programs []*listedProgram, number media.Program) *listedProgram {
	for _, p := range programs {
		if p.Program == number {
			return p
		}
	}
	return nil
}

func (d *Demux) readSection(pid media.PID, b []byte) {
	s, err := psi.ParseSection(b)
	switch {
	case err != nil, !s.Current:
	case s.Table == psi.TablePAT && pid == psi.PATPID:
		d.countPAT()
		err = d.readPAT(s)
		d.tables.multiplex.timeLeapt = false
	case s.Table == psi.TablePMT:
		err = d.readPMT(pid, s)
	case s.Table.HoldsNames() && (pid == psi.SDTPID || pid == psi.VCTPID):
		err = d.tables.readNames(s)
	}
	if err != nil && !errors.Is(err, psi.ErrShortForm) {
		d.damage.Add(badSections, 1)
	}
}

func (d *Demux) readPAT(s psi.Section) error {
	t := &d.tables
	if s.Number > s.Last {
		return psi.ErrMalformed
	}
	edition := patEdition{s.ID, s.Version, s.Last}
	if edition != t.partsOf || t.parts == nil {
		t.partsOf = edition
		t.parts = make([]patPart, int(s.Last)+1)
	}
	if part := t.parts[s.Number]; part.present && part.crc == s.CRC {
		return nil
	}
	entries, err := psi.ParsePAT(s)
	if err != nil {
		return err
	}
	t.parts[s.Number] = patPart{true, s.CRC, entries}
	if !slices.ContainsFunc(t.parts, func(p patPart) bool { return !p.present }) {
		d.applyPAT(s.ID)
	}
	return nil
}

func (d *Demux) applyPAT(transportStream uint16) {
	t := &d.tables
	entries := t.entries()
	if !t.hasPAT {
		t.multiplex.id = transportStream
	}
	sameEntry := func(p *listedProgram, e psi.PATEntry) bool { return p.PATEntry == e }
	samePrograms := t.hasPAT && slices.EqualFunc(t.programs, entries, sameEntry)
	isOtherMultiplex := t.multiplex.update(transportStream, samePrograms)
	if isOtherMultiplex {
		t.programs = nil // the same numbers mean other programmes in another multiplex
		d.leaveMultiplex()
	} else if samePrograms {
		return
	}
	var programs []*listedProgram
	for _, entry := range entries {
		programs = append(programs, t.program(entry))
	}
	t.hasPAT = true
	t.programs, t.early = programs, nil
	t.changedAt, d.choice.since = d.elapsed, d.elapsed
	d.searchAgain()
	d.rewire()
}

// entries lists the programmes in all the sections of the PAT, each once.
func (t *tables) entries() (entries []psi.PATEntry) {
	for _, part := range t.parts {
		for _, entry := range part.entries {
			known := func(e psi.PATEntry) bool { return e.Program == entry.Program }
			if len(entries) < MaxPrograms && entry.PMT != ts.NullPID && !slices.ContainsFunc(entries, known) {
				entries = append(entries, entry)
			}
		}
	}
	return entries
}

// listedProgram returns what is already known of a programme in a new PAT.
func (t *tables) program(entry psi.PATEntry) *listedProgram {
	if p := t.find(entry.Program); p != nil {
		p.PATEntry = entry
		return p
	}
	if p := find(t.early, entry.Program); p != nil && p.PATEntry == entry {
		return p
	}
	return &listedProgram{PATEntry: entry}
}

func (d *Demux) readPMT(pid media.PID, s psi.Section) error {
	t, number := &d.tables, media.Program(s.ID)
	if !t.hasPAT && find(t.early, number) == nil && len(t.early) < MaxPrograms {
		t.early = append(t.early, &listedProgram{PATEntry: psi.PATEntry{Program: number, PMT: pid}})
	}
	p := cmp.Or(t.find(number), find(t.early, number))
	if p == nil || p.PMT != pid {
		return nil
	}
	p.seenAt = d.elapsed
	if p.hasPMT && p.crc == s.CRC {
		return nil
	}
	pmt, err := psi.ParsePMT(s)
	if err != nil {
		return err
	}
	pmt.Streams = slices.DeleteFunc(pmt.Streams, func(e psi.Component) bool { return e.PID == ts.NullPID || e.PID == psi.PATPID })
	// Video that is declared as such goes before any that is found under a private type.
	slices.SortStableFunc(pmt.Streams, func(a, b psi.Component) int { return cmp.Compare(videoRank(a), videoRank(b)) })
	if p.hasPMT && t.multiplex.doubted {
		d.leaveMultiplex()
	}
	p.hasPMT = true
	p.pmt, p.crc = pmt, s.CRC
	for _, e := range pmt.Streams {
		d.stream(e.PID).noteListing(p.Program, e)
	}
	if t.find(number) != nil {
		d.rewire()
	}
	return nil
}

// videoRank is a sort key that puts entries with a video stream type first.
func videoRank(e psi.Component) int {
	if e.Codec() == "" {
		return 1
	}
	return 0
}

func (t *tables) readNames(s psi.Section) error {
	if t.nameCRCs[s.Number] == s.CRC {
		return nil
	}
	names, err := psi.ParseNames(s)
	if err != nil {
		return err
	}
	t.nameCRCs[s.Number] = s.CRC
	if t.names == nil {
		t.names = make(map[media.Program]string)
	}
	for _, name := range names {
		if _, known := t.names[name.Program]; known || len(t.names) < MaxPrograms {
			t.names[name.Program] = name.Text
		}
	}
	return nil
}

// noteListing records a PMT's entry for s. If the entry gives s a use other than video,
// what was known of its content is forgotten.
func (s *pidStream) noteListing(number media.Program, e psi.Component) {
	typeChanged := s.streamType != 0 && s.streamType != e.Type
	if typeChanged && e.Codec() == "" {
		s.content, s.hasStarted = "", false
	}
	s.program, s.streamType = number, e.Type
}
