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
	Stopped               bool
	media.Summary
	Followed []media.Service

	Frames   int64
	Length   time.Duration
	Timeline timelineChart
	Formats  []formatTotal
	// OtherFrames counts those of formats that are not listed.
	OtherFrames int64

	// Config is the first output's, for what they all share.
	Config  simulate.Config
	Outputs []*outputPage
	// Decoded, Received and Cards count the frames by where they came from.
	Decoded, Received, Cards int
	NoFFmpeg                 bool
	counted                  map[*still.Still]bool
}

// outputPage is the part of the page that is about one output.
type outputPage struct {
	// Name is "" on a board that names no outputs, and so is Anchor, which its ids begin with.
	Name, Anchor    string
	Config          simulate.Config
	Panel           afd.Ratio
	HasWSS, HasPin8 bool

	Applied  int
	Listed   []outputChange
	Pictured []picturedChange
}

// picturedChange is a change with its two pictures.
type picturedChange struct {
	outputChange
	Broadcast, Screen string // classes
	ZoomInset         template.CSS
	Conversion        string
	// Source says where the frame came from, and why if it is the test card.
	Source string
}

// Unlisted counts the changes that the page does not mention.
func (o *outputPage) Unlisted() int { return o.Applied - len(o.Listed) }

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
		gallery: newGallery(), Version: cli.Version(), Flags: r.flags, Warnings: r.inputWarnings, Stopped: r.stopped,
		Config: r.outputs[0].config, counted: map[*still.Still]bool{},
		Summary: summary, Followed: r.followed(summary.Services),
		Frames: r.frames, Length: r.end, Timeline: r.timeline(), Formats: r.formats, OtherFrames: r.frames,
	}
	page.Input, page.Title = names(r.input)
	for _, total := range r.formats {
		page.OtherFrames -= total.Frames
	}
	for _, o := range r.outputs {
		page.addOutput(o)
	}
	return render(w, "recording.html", page)
}

func (p *recordingPage) addOutput(recorded *recordedOutput) {
	config, board := recorded.config, recorded.board
	o := &outputPage{
		Name: config.Board.OutputName, Anchor: recorded.anchor(), Config: config,
		Panel:  config.Table.Television().Screen(board.Screen, board.Output),
		HasWSS: board.WSS != nil, HasPin8: board.SCART != nil,
		Applied: recorded.applied, Listed: recorded.changes,
	}
	for _, c := range recorded.changes {
		if c.Pictured() {
			p.picture(o, c)
		}
	}
	p.Outputs = append(p.Outputs, o)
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
		isSameService := func(s media.Service) bool {
			if stream.Program == 0 { // a stream with no programme is known by its PID
				return s.Program == 0 && s.PID == stream.PID
			}
			return s.Program == stream.Program
		}
		if i := slices.IndexFunc(services, isSameService); i >= 0 {
			service.Name = services[i].Name
		}
		followed = append(followed, service)
	}
	return followed
}

func (p *recordingPage) picture(o *outputPage, c outputChange) {
	word := wss.Off
	if o.HasWSS {
		word = c.Word()
	}
	signals := television.SignalsOf(o.Config.Board.Output.H, word, word.VideoID())
	signals.NoPin8 = !o.HasPin8
	if o.HasPin8 {
		signals.Pin8 = float64(c.Pin8)
	}
	set, out := television.Connect(o.Config.Table.Television(), signals), o.Config.Board.Output
	set.Panel = o.Panel
	decoder, scaler := television.Place(c.Size(), c.Zoom, out, c.Geo), television.Place(out, out.Full(), out, c.Window)
	scene := judge.Scene{Format: c.Format, Output: decoder.Then(scaler), Set: set, Viewport: television.Share(o.Config.Viewport, out)}

	frame, source := p.frameOf(c)
	o.Pictured = append(o.Pictured, picturedChange{
		outputChange: c, Conversion: scene.Conversion(), Source: source, ZoomInset: inset(decoder.From),
		Broadcast: p.show(frame, c.Picture.Format.Shape(), television.Unchanged),
		Screen:    p.show(frame, set.Shape(), scene.Screen()),
	})
}

func (p *recordingPage) frameOf(c outputChange) (frame *galleryImage, source string) {
	s := c.still
	p.count(c)
	if s.Err != nil {
		card := p.card(c.Picture.Format, still.Height)
		if errors.Is(s.Err, still.ErrNoFFmpeg) {
			p.NoFFmpeg = true
			return card, "Test card"
		}
		return card, "Test card in place of the frame: " + s.Err.Error()
	}
	if s.Damaged {
		return p.frame(s.JPEG), "Real frame, from damaged data"
	}
	return p.frame(s.JPEG), "Real frame"
}

// count counts a frame once, however many outputs show it.
func (p *recordingPage) count(c outputChange) {
	switch {
	case p.counted[c.still]:
	case c.still.Err != nil:
		p.Cards++
	case c.Codec == media.Raw:
		p.Received++
	default:
		p.Decoded++
	}
	p.counted[c.still] = true
}
