package linux

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/scaler"
)

// Files under /proc/stb. A rectangle is four files of hex numbers, and a fifth
// that applies them on the boxes that have it. All zeros is the whole picture.
const (
	stbClip = "vmpeg/0/clip_"
	stbDest = "vmpeg/0/dst_"
)

// stbGrid is the frame in which both rectangles are measured, whatever the picture's real size.
var stbGrid = scaler.Size{W: 720, H: 576}

// stbRounding is how far an edge may be from where it was put, as some drivers
// convert it to the display's pixels and back.
const stbRounding = 2

// Enigma2Scaler is a [hal.Scaler] that sets the first video decoder of an enigma2 box.
//
// enigma2 moves the video window too, as for the small picture in a menu. The scaler
// reports such a window as its viewport, so that the picture is fitted into it. Close puts
// back what enigma2 last wrote.
type Enigma2Scaler struct {
	*stbFolder
	output     scaler.Size
	dest, clip *stbSetting // clip is nil if the box cannot crop
	policies   [2]*stbSetting

	viewport atomic.Pointer[scaler.Rect]
	watcher  atomic.Pointer[func()]
}

// OpenEnigma2Scaler takes the folder, which is /proc/stb on a box, and the size
// of the output that placements refer to.
func OpenEnigma2Scaler(dir string, output scaler.Size) (*Enigma2Scaler, error) {
	s, err := openSTB(dir, stbDest+"left")
	if err != nil {
		return nil, err
	}
	e := &Enigma2Scaler{stbFolder: s, output: output}
	if s.has(stbClip + "left") {
		e.clip = s.rectangle(stbClip)
	}
	e.dest = s.rectangle(stbDest)
	for i, name := range [...]string{"video/policy", "video/policy2"} {
		if s.has(name) {
			e.policies[i] = s.setting("", name)
		}
	}
	// A daemon that was killed leaves its window behind, perhaps with no note. A window that
	// only adds bars is taken to be such a leftover, and not a menu.
	if found := e.dest.read(); hasBars(parseWindow(found)) {
		e.dest.record(stbRestorePoint{Theirs: []string{"0", "0", "0", "0"}, Ours: found, guessed: true})
	}
	e.viewport.Store(&scaler.Rect{})
	e.updateViewport()
	return e, nil
}

// Keep loads the notes of a daemon that was killed. They give the values to put back, and
// the window of any menu that was open.
func (e *Enigma2Scaler) Keep(folder *memo.Folder) {
	e.stbFolder.Keep(folder)
	if theirs := e.dest.current().Theirs; theirs != nil {
		e.setViewport(parseWindow(theirs))
	}
}

func (s *stbFolder) rectangle(prefix string) *stbSetting {
	setting := s.setting("0", prefix+"left", prefix+"top", prefix+"width", prefix+"height")
	setting.apply = filepath.Join(s.dir, prefix+"apply")
	return setting
}

// formatWindow converts a rectangle within frame to the values of its four files. It never
// gives a width or a height of zero, because that would mean the whole picture.
func formatWindow(r scaler.Rect, frame scaler.Size) (values []string) {
	r = chip.Regrid(r, frame, stbGrid)
	for _, n := range [...]int{r.X, r.Y, max(r.W, 1), max(r.H, 1)} {
		values = append(values, strconv.FormatInt(int64(n), 16))
	}
	return values
}

// parseWindow reads the four files of a window, and clips it to the grid. It returns zero
// for a window that covers the whole grid, and for values that make no sense.
func parseWindow(values []string) scaler.Rect {
	var n [4]int
	for i, value := range values {
		parsed, err := strconv.ParseUint(value, 16, 16)
		if err != nil {
			return scaler.Rect{}
		}
		n[i] = int(parsed)
	}
	r := scaler.Rect{X: n[0], Y: n[1], W: min(n[2], stbGrid.W-n[0]), H: min(n[3], stbGrid.H-n[1])}
	coversGrid := stbGrid.W-r.W <= stbRounding && stbGrid.H-r.H <= stbRounding
	if !r.In(stbGrid) || coversGrid {
		return scaler.Rect{}
	}
	return r
}

// hasBars reports whether a window is centred, and spans the width or the height.
func hasBars(r scaler.Rect) bool {
	small := func(n int) bool { return max(n, -n) <= 2*stbRounding }
	spareW, spareH := stbGrid.W-r.W, stbGrid.H-r.H
	centred := small(spareW-2*r.X) && small(spareH-2*r.Y)
	spansGrid := small(spareW) || small(spareH)
	return centred && spansGrid
}

// updateViewport reads the window. If another program wrote it, it becomes the viewport.
// The result says whether the viewport changed.
func (e *Enigma2Scaler) updateViewport() bool {
	found := e.dest.read()
	if e.dest.current().covers(found) {
		return false
	}
	return e.setViewport(parseWindow(found))
}

// setViewport makes a window on the grid the viewport, and tells the watcher if that is a change.
func (e *Enigma2Scaler) setViewport(window scaler.Rect) (changed bool) {
	viewport := chip.Regrid(window, stbGrid, e.output)
	old := e.viewport.Swap(&viewport)
	if *old == viewport {
		return false
	}
	if notify := e.watcher.Load(); notify != nil {
		(*notify)()
	}
	return true
}

// Limits gives the viewport as last seen, by Place or Verify.
func (e *Enigma2Scaler) Limits() hal.Limits {
	return hal.Limits{NoCrop: e.clip == nil, Viewport: *e.viewport.Load()}
}

// Resize takes a new size of the output. A viewport stays where it is on the screen.
func (e *Enigma2Scaler) Resize(output scaler.Size) error {
	window := chip.Regrid(*e.viewport.Load(), e.output, stbGrid)
	e.output = output
	e.setViewport(window)
	return nil
}

// Watch names a function to call when the viewport changes.
func (e *Enigma2Scaler) Watch(notify func()) { e.watcher.Store(&notify) }

// Place sets the window and the crop. It also tells the box's driver to stretch the picture to
// fill the window, or that driver would add bars of its own. If the window would lie outside
// the viewport, it writes nothing and returns [hal.ErrAbsent].
func (e *Enigma2Scaler) Place(p hal.Placement) error {
	if !p.Crop.In(p.Source) || !p.Dest.In(e.output) {
		return fmt.Errorf("cannot place %v of %v at %v of %v", p.Crop, p.Source, p.Dest, e.output)
	}
	if e.clip == nil && p.Crop != p.Source.Full() {
		return fmt.Errorf("%w: this box cannot crop, as it has no %sleft", hal.ErrRefused, stbClip)
	}
	return e.use(func() error {
		e.updateViewport()
		viewport := *e.viewport.Load()
		if viewport.W > 0 && !encloses(viewport, p.Dest) {
			return fmt.Errorf("%w: another program has put the picture at %v", hal.ErrAbsent, viewport)
		}
		return e.write(p)
	})
}

func encloses(outer, inner scaler.Rect) bool {
	inner.X -= outer.X
	inner.Y -= outer.Y
	return inner.In(scaler.Size{W: outer.W, H: outer.H})
}

// write sets the window first, so that enigma2 has little time to move it after updateViewport.
func (e *Enigma2Scaler) write(p hal.Placement) error {
	if err := e.dest.set(formatWindow(p.Dest, e.output)...); err != nil {
		return err
	}
	if e.clip != nil {
		if err := e.clip.set(formatWindow(p.Crop, p.Source)...); err != nil {
			return err
		}
	}
	for _, policy := range e.policies {
		if policy == nil {
			continue
		}
		if err := policy.set("bestfit"); err != nil {
			return err
		}
	}
	return nil
}

// Verify reads the files back. A new viewport does not count as a loss, because the loop
// answers it with a new placement anyway.
func (e *Enigma2Scaler) Verify() error {
	return e.use(func() error {
		moved := e.updateViewport()
		if !moved && slices.ContainsFunc(e.settings, (*stbSetting).overwritten) {
			return hal.ErrLost
		}
		return nil
	})
}

// Check says whether the box has the files to crop with.
func (e *Enigma2Scaler) Check() (string, error) {
	if e.clip == nil {
		return unchecked("it has files to place the picture and none to crop it")
	}
	return unchecked("it has files to crop and place the picture")
}
