package mpegts

import (
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/text/plain"
)

const (
	headSize = container.SignatureSize
	// maxListed is how many programmes a message names.
	maxListed = 40
)

// diagnose says why no picture was delivered, or returns nil if one was.
func (d *Demux) diagnose() error {
	if len(d.delivered) > 0 {
		return nil
	}
	return fmt.Errorf("%w: %s", media.ErrNoPicture, d.cause())
}

// cause says why no picture is being delivered, or returns "" if the first are on their way.
func (d *Demux) cause() string {
	switch {
	case d.size == 0:
		return "the input is empty"
	case d.isForeign():
		return d.foreignCause()
	}
	services := d.currentServices()
	selected := slices.DeleteFunc(slices.Clone(services), func(s media.Service) bool {
		passedOver := d.choice.isSettled() && s.Program != d.choice.preferred
		return passedOver || !d.choice.admits(s.Program, s.PID)
	})
	isUnderWay := func(s media.Service) bool { return s.Note == "" }
	switch sel := d.choice.Selection; {
	case !d.closed && slices.ContainsFunc(selected, isUnderWay):
		return ""
	case len(selected) > 0:
		return d.serviceCause(selected)
	case sel.Program != 0 && !d.tables.hasPAT:
		return fmt.Sprintf("there is no programme %v, as the stream has no PAT; %s", sel.Program, offerVideo(services))
	case sel.Program != 0 && d.tables.find(sel.Program) == nil:
		return fmt.Sprintf("there is no programme %v; %s", sel.Program, d.offerPrograms())
	case sel.PID != 0 && sel.Program != 0:
		return fmt.Sprintf("programme %v has no video on PID %v; %s", sel.Program, sel.PID, offerVideo(services))
	case sel.PID != 0:
		return fmt.Sprintf("there is no video on PID %v; %s", sel.PID, offerVideo(services))
	case slices.ContainsFunc(d.streams, (*pidStream).scrambled):
		return "the stream is scrambled"
	case slices.ContainsFunc(d.streams, func(s *pidStream) bool { return s.isAudio }):
		return "the stream is radio only: it has sound but no video"
	}
	return "the transport stream has no programmes and no video"
}

// isForeign reports whether the input is something other than a transport stream. With no PAT,
// and under 1 % of the bytes in packets, those packets were found by chance.
func (d *Demux) isForeign() bool { return !d.tables.hasPAT && d.packets*ts.PacketSize*100 < d.size }

func (d *Demux) foreignCause() string {
	if what := container.Sniff(d.head); what != container.Unknown && what != container.Gzip {
		return fmt.Sprintf("this is %s, not a transport stream; convert it with: ffmpeg -i INPUT -c copy OUTPUT.ts", what)
	}
	return fmt.Sprintf("this is not a transport stream: no run of 188, 192 or 204-byte packets in %d bytes", d.size)
}

// serviceCause joins the notes of the services that best explain the lack of a picture. Those are
// the ones whose video arrived, or else the radio services whose sound arrived, or else all that are selected.
func (d *Demux) serviceCause(services []media.Service) string {
	selected := func(s media.Service) bool { return s.Note != noteNotSelected }
	withVideo := func(s media.Service) bool { return s.PID != 0 && s.Note != noteAbsent && selected(s) }
	onAir := func(s media.Service) bool { return s.Note == noteRadio && d.hasSound(s.Program) }
	for _, explains := range []func(media.Service) bool{withVideo, onAir, selected} {
		if slices.ContainsFunc(services, explains) {
			services = slices.DeleteFunc(services, func(s media.Service) bool { return !explains(s) })
			break
		}
	}
	var notes []string
	byNote := make(map[string][]string)
	for _, s := range services {
		if byNote[s.Note] == nil {
			notes = append(notes, s.Note)
		}
		byNote[s.Note] = append(byNote[s.Note], describe(s))
	}
	for i, note := range notes {
		notes[i] = note + ": " + list(byNote[note])
	}
	return strings.Join(notes, "; ")
}

func (d *Demux) hasSound(number media.Program) bool {
	return slices.ContainsFunc(d.tables.find(number).pmt.Streams, func(e psi.Component) bool {
		return e.IsAudio() && d.byPID[e.PID].seen
	})
}

func (d *Demux) offerPrograms() string {
	var items []string
	for _, p := range d.tables.programs {
		items = append(items, p.Program.String()+quoted(d.tables.names[p.Program]))
	}
	if len(items) == 0 {
		return "the PAT lists none"
	}
	return "the stream has " + list(items)
}

func offerVideo(services []media.Service) string {
	var items []string
	for _, s := range services {
		if s.PID != 0 {
			items = append(items, describe(s))
		}
	}
	if len(items) == 0 {
		return "no video was found on any PID"
	}
	return "the video is " + list(items)
}

func describe(s media.Service) string {
	switch {
	case s.Program == 0:
		return "PID " + s.PID.String()
	case s.PID == 0:
		return "programme " + s.Program.String() + quoted(s.Name)
	}
	return fmt.Sprintf("PID %v of programme %v%s", s.PID, s.Program, quoted(s.Name))
}

func quoted(name string) string {
	if name == "" {
		return ""
	}
	return " (" + plain.Text(name) + ")"
}

func list(items []string) string {
	if more := len(items) - maxListed; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), more)
	}
	return strings.Join(items, ", ")
}
