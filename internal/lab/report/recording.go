package report

import (
	"errors"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/report/still"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/wss"
)

// recordingPage is what templates/recording.html shows.
type recordingPage struct {
	*gallery
	Title, Input, Version string
	Flags, Warnings       []string
	Config                simulate.Config
	Panel                 afd.Ratio
	Stopped               bool
	HasWSS, HasPin8       bool
	media.Summary
	Followed []media.Service

	Frames   int64
	Length   time.Duration
	Timeline timeline
	Formats  []formatTotal
	// OtherFrames counts those of formats that are not listed.
	OtherFrames int64

	Applied  int
	Listed   []change
	Pictured []picturedChange
	// Decoded, Received and Cards count the pictured changes by where their frames came from.
	Decoded, Received, Cards int
	NoFFmpeg                 bool
}

// picturedChange is a change with its two pictures.
type picturedChange struct {
	change
	Broadcast, Screen string // classes
	ZoomInset         template.CSS
	Conversion        string
	// Source says where the frame came from, and why if it is the test card.
	Source string
}

// Pictured reports whether the change has a section of its own.
func (c change) Pictured() bool { return c.still != nil }

// Unlisted counts the changes that the page does not mention.
func (p *recordingPage) Unlisted() int { return p.Applied - len(p.Listed) }

// Lost counts the IP packets that nothing could replace.
func (p *recordingPage) Lost() (lost int64) {
	for _, flow := range p.Flows {
		lost += flow.Lost
	}
	return lost
}

// MaxPictured returns the limit of that name.
func (*recordingPage) MaxPictured() int { return MaxPictured }

// Write writes the page, once the simulation has ended. Summary is the input's.
func (r *Recorder) Write(w io.Writer, summary media.Summary) error {
	r.Close()
	page := &recordingPage{
		gallery: newGallery(), Version: cli.Version(), Flags: r.flags, Warnings: r.inputWarnings, Stopped: r.stopped, Config: r.config,
		Panel:  r.config.Table.Television().Screen(r.board.Screen, r.board.Output),
		HasWSS: r.board.WSS != nil, HasPin8: r.board.SCART != nil,
		Summary: summary, Followed: r.followed(summary.Services),
		Frames: r.frames, Length: r.end, Timeline: r.timeline(), Formats: r.formats, OtherFrames: r.frames,
		Applied: r.applied, Listed: r.changes,
	}
	page.Input, page.Title = names(r.input)
	for _, total := range r.formats {
		page.OtherFrames -= total.Frames
	}
	for _, c := range r.changes {
		if c.Pictured() {
			page.picture(c)
		}
	}
	return render(w, "recording.html", page)
}

func names(name string) (long, short string) {
	switch {
	case name == input.Stdin:
		return "standard input", "Standard input"
	case strings.Contains(name, "://"):
		return name, name
	}
	return name, filepath.Base(name)
}

// followed names the streams that were on screen. The input may since have
// dropped one from its list.
func (r *Recorder) followed(services []media.Service) (followed []media.Service) {
	for _, stream := range r.streams {
		service := media.Service{Stream: stream}
		if i := slices.IndexFunc(services, func(s media.Service) bool {
			return s.Program == stream.Program && (s.Program != 0 || s.PID == stream.PID)
		}); i >= 0 {
			service.Name = services[i].Name
		}
		followed = append(followed, service)
	}
	return followed
}

func (p *recordingPage) picture(c change) {
	signals := television.Signals{Line23: wss.Encode(wss.Off), NoPin8: !p.HasPin8}
	if p.HasWSS {
		signals.Line23 = wss.Encode(c.Word())
	}
	if p.HasPin8 {
		signals.Pin8 = float64(c.Pin8)
	}
	set, out := television.Connect(p.Config.Table.Television(), signals), p.Config.Board.Output
	set.Panel = p.Panel
	decoder, scaler := television.Place(c.Size(), c.Zoom, out, c.Geo), television.Place(out, out.Full(), out, c.Window)
	scene := judge.Scene{Format: c.Format, Output: decoder.Then(scaler), Set: set, Viewport: television.Share(p.Config.Viewport, out)}

	frame, source := p.frameOf(c)
	p.Pictured = append(p.Pictured, picturedChange{
		change: c, Conversion: scene.Conversion(), Source: source, ZoomInset: inset(decoder.From),
		Broadcast: p.show(frame, c.Picture.Format.Shape(), television.Unchanged),
		Screen:    p.show(frame, set.Shape(), scene.Screen()),
	})
}

func (p *recordingPage) frameOf(c change) (frame *picture, source string) {
	s := c.still
	if s.Err != nil {
		p.Cards++
		card := p.card(c.Picture.Format, still.Height)
		if errors.Is(s.Err, still.ErrNoFFmpeg) {
			p.NoFFmpeg = true
			return card, "Test card"
		}
		return card, "Test card in place of the frame: " + s.Err.Error()
	}
	if c.Codec == media.Raw {
		p.Received++
	} else {
		p.Decoded++
	}
	if s.Damaged {
		return p.frame(s.JPEG), "Real frame, from damaged data"
	}
	return p.frame(s.JPEG), "Real frame"
}
