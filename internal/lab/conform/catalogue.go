package conform

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// trial is a case with what it takes to play it.
type trial struct {
	Case
	table *afd.Table
	board *TestRig
	// variant tells apart the cases of a group that have the same table and format.
	variant string
	rate    frame.Rate
	signal  gen.Signal
	midGOP  bool
	codec   media.Codec // MPEG-2 if zero
	// output and screen replace the board's own, unless they are zero.
	output scaler.Size
	screen afd.Ratio
	ip     *ipForm // nil for plain stream bytes
}

// catalogue returns every case. Most run on the first board.
func catalogue(tables []*afd.Table, rigs []*TestRig) []trial {
	var all []trial
	for group, trials := range [...][]trial{
		Codes: codeTrials(), Viewer: viewerTrials(), Boards: boardTrials(rigs[1:]),
		Sizes: sizeTrials(), Shapes: shapeTrials(), Screens: screenTrials(), Viewports: viewportTrials(rigs[0].Output),
		Line20: line20Trials(rigs[1:]), Carriage: carriageTrials(), Codecs: codecTrials(), IP: ipTrials(), Changes: changeTrials(),
	} {
		for _, table := range tables {
			if Group(group) == Screens && (table.Television() != afd.Panel16x9 || len(rigs) == 1) {
				continue // a SCART set has a fixed shape, and so has the panel of a user's own board
			}
			for _, t := range trials {
				all = append(all, t.setUp(Group(group), table, cmp.Or(t.board, rigs[0])))
			}
		}
	}
	return all
}

// setUp returns t as a case of a group, with its table, its board and its name.
func (t trial) setUp(group Group, table *afd.Table, board *TestRig) trial {
	t.Group = group
	t.board = board
	t.Board, t.OutputName = board.Name, board.OutputName
	t.table = table
	t.Table, t.Television = table.Name(), table.Television()
	t.Name = t.name()
	if t.output == (scaler.Size{}) {
		t.Panel = panelOf(t.Television, board.Screen, board.Output)
	}
	return t
}

// panelOf returns the shape of the panel that a board is for, as Case.Panel gives it.
func panelOf(kind afd.Television, screen afd.Ratio, output scaler.Size) afd.Ratio {
	if shape := kind.Screen(screen, output); kind == afd.Panel16x9 && shape != afd.Aspect16x9.Ratio() {
		return shape
	}
	return afd.Ratio{}
}

func (t trial) name() string {
	parts := []string{t.Group.String(), t.OutputName, label(t.Table), t.variant, t.Format.Shape().String(), "afd-" + t.Format.AFD.String()}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "/")
}

// label returns what stands for a table in the name of a case.
func label(nameOrFile string) string { return strings.TrimSuffix(filepath.Base(nameOrFile), ".toml") }

// wide and narrow return a format of 720×576.
func wide(code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: code}
}

func narrow(code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: code}
}

func resized(f afd.Format, size scaler.Size) afd.Format {
	f.Width, f.Height = size.W, size.H
	return f
}

// everyFormat is all 16 codes and none, in both frame shapes, in the order of a default stream.
func everyFormat() (formats []afd.Format) {
	for _, step := range gen.DefaultSequence(wide(0).Size(), 1) {
		formats = append(formats, step.Format)
	}
	return formats
}

// unlikeFormats has one format for each way that a picture can lie in its frame.
var unlikeFormats = []afd.Format{
	wide(8), wide(9), wide(13), wide(14), wide(15), narrow(2), narrow(3), narrow(8), narrow(10), narrow(11),
}

// contrast returns a format that no box can show in the same way as f.
func contrast(f afd.Format) afd.Format {
	other := wide(afd.Centre16x9)
	if f.Aspect == afd.Aspect16x9 {
		other = narrow(afd.Top14x9)
	}
	return resized(other, f.Size())
}

// to returns a trial like t for each format. Each is a switch from t.From, or else from its contrast.
func (t trial) to(formats ...afd.Format) (trials []trial) {
	from := t.From
	for _, f := range formats {
		t.Format = f
		t.From = cmp.Or(from, contrast(f))
		trials = append(trials, t)
	}
	return trials
}

func change(variant string, from, to afd.Format) trial {
	return trial{Case: Case{From: from, Format: to}, variant: variant}
}

func codeTrials() (trials []trial) {
	for _, f := range everyFormat() {
		trials = append(trials, trial{Case: Case{Format: f}})
	}
	return trials
}

// viewerTrials tries every setting on every table, since a user's own table
// may depend on settings that the built-in one ignores.
func viewerTrials() (trials []trial) {
	for mode := range afd.Zoom14x9 + 1 {
		for preference := range afd.PreferCutOut + 1 {
			viewer := afd.Viewer{ScreenMode: mode, Preference: preference}
			if viewer == (afd.Viewer{}) {
				continue // the group Codes has the default settings
			}
			for _, t := range codeTrials() {
				t.Viewer, t.variant = viewer, viewerName(viewer)
				trials = append(trials, t)
			}
		}
	}
	return trials
}

func viewerName(v afd.Viewer) string {
	return fmt.Sprintf("mode-%v/prefer-%v", v.ScreenMode, v.Preference)
}

func boardTrials(rigs []*TestRig) (trials []trial) {
	for _, board := range rigs {
		trials = append(trials, trial{variant: board.Name, board: board}.to(everyFormat()...)...)
	}
	return trials
}

// sizeTrials changes the size alone, from the 720×576 that the other groups use.
func sizeTrials() (trials []trial) {
	var sizes []scaler.Size
	for _, height := range []int{576, 480} {
		for _, width := range []int{352, 480, 528, 544, 704, 720} {
			sizes = append(sizes, scaler.Size{W: width, H: height})
		}
	}
	sizes = append(sizes, []scaler.Size{{W: 1280, H: 720}, {W: 1440, H: 1080}, {W: 1920, H: 1080}, {W: 3840, H: 2160}}...)
	for _, size := range sizes {
		for _, f := range unlikeFormats {
			t := change(size.String(), f, resized(f, size))
			switch {
			case size == f.Size():
				t.From.Width = 544
			case size.H == 480:
				t.rate = frame.Fractional(30)
			case size.H == 720:
				t.rate = frame.Whole(50)
			}
			trials = append(trials, t)
		}
	}
	return trials
}

func carriageTrials() []trial {
	trials := trial{variant: "sparse", signal: gen.SparseAFD, Case: Case{Via: "AFD only at sequence headers and changes"}}.to(unlikeFormats...)
	for _, f := range unlikeFormats {
		t := change("mid-gop", f, f)
		t.From.AFD = afd.Wider
		t.midGOP, t.Via = true, "a new AFD on a P picture, with no sequence header"
		trials = append(trials, t)
	}
	for _, f := range []afd.Format{wide(8), narrow(2), narrow(3), narrow(4), narrow(8), narrow(10), narrow(11), narrow(13)} {
		t := change("wss", narrow(afd.Top14x9), f)
		if f == t.From {
			t.From = wide(afd.FullFrame)
		}
		t.signal, t.Via = gen.WSS, "WSS as EN 301 775 data, with no AFD"
		trials = append(trials, t)
	}
	return append(trials, barTrials()...)
}

// codecTrials has each format, and each way of carrying one, in the other two codecs.
func codecTrials() (trials []trial) {
	for _, codec := range []media.Codec{media.H264, media.HEVC} {
		for _, t := range append(carriageTrials(), trial{}.to(everyFormat()...)...) {
			t.codec, t.variant = codec, path.Join(string(codec), t.variant)
			t.Via = fmt.Sprintf("%s, in %v", cmp.Or(t.Via, "AFD on every picture"), codec)
			trials = append(trials, t)
		}
	}
	return trials
}

func barTrials() (trials []trial) {
	for _, f := range []afd.Format{
		withBars(narrow(afd.Unknown), afd.Bars{Top: 72, Bottom: 72}),
		withBars(narrow(afd.Unknown), afd.Bars{Bottom: 144}),
		withBars(narrow(afd.Unknown), afd.Bars{Top: 42, Bottom: 42}),
		withBars(narrow(afd.Unknown), afd.Bars{Top: 56, Bottom: 56}), // 1.66:1, between two zooms
		withBars(narrow(afd.Wider), afd.Bars{Top: 124, Bottom: 124}),
		withBars(wide(afd.Unknown), afd.Bars{Left: 90, Right: 90}),
		withBars(wide(afd.Unknown), afd.Bars{Left: 46, Right: 46}),
		withBars(wide(afd.Wider), afd.Bars{Top: 70, Bottom: 70}),
	} {
		trials = append(trials, trial{variant: barsName(f.Bars), Case: Case{Via: "AFD with bar data"}}.to(f)...)
	}
	return trials
}

func barsName(b afd.Bars) string { return fmt.Sprintf("bars-%d+%d", b.Top+b.Left, b.Bottom+b.Right) }

func changeTrials() (trials []trial) {
	for _, from := range everyFormat() {
		t := trial{variant: fmt.Sprintf("from-%v-afd-%v", from.Aspect, from.AFD), Case: Case{From: from}}
		trials = append(trials, t.to(everyFormat()...)...)
	}
	return trials
}
