package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Files under /proc/stb. A rectangle is four files of hex numbers, and a fifth
// that applies them on the boxes that have it.
const (
	stbClip      = "vmpeg/0/clip_"
	stbDest      = "vmpeg/0/dst_"
	stbWSS       = "denc/0/wss"
	stbPin8      = "avs/0/sb"
	stbPin8Words = "avs/0/sb_choices"
)

// stbGrid is what both rectangles are measured on, whatever the picture's size.
var stbGrid = scaler.Size{W: 720, H: 576}

// stb is the folder /proc/stb.
type stb string

func openSTB(dir, needed string) (stb, error) {
	f, err := os.OpenFile(filepath.Join(dir, needed), os.O_WRONLY, 0)
	if err != nil {
		return "", advise(err, "is this an enigma2 box that has the feature?")
	}
	return stb(dir), f.Close()
}

func (s stb) String() string { return "enigma2 on " + string(s) }

func (s stb) has(name string) bool {
	_, err := os.Stat(filepath.Join(string(s), name))
	return err == nil
}

// write sends a value with no newline, as enigma2 does. It never creates a file.
func (s stb) write(name, value string) error {
	f, err := os.OpenFile(filepath.Join(string(s), name), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value)
	return errors.Join(err, f.Close())
}

func (s stb) writeIfPresent(name, value string) error {
	if err := s.write(name, value); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (s stb) writeRect(prefix string, r scaler.Rect) error {
	values := [...]int{r.X, r.Y, r.W, r.H}
	for i, name := range [...]string{"left", "top", "width", "height"} {
		if err := s.write(prefix+name, strconv.FormatInt(int64(values[i]), 16)); err != nil {
			return err
		}
	}
	return s.writeIfPresent(prefix+"apply", "1")
}

// unchecked is all that a check can say: some drivers take a write and ignore it.
func unchecked(found string) (string, error) {
	return "", fmt.Errorf("%w: %s, but a driver may ignore what is written", chip.ErrUnchecked, found)
}

// Enigma2Scaler is a [hal.Scaler] that sets the first video decoder of an enigma2 box.
type Enigma2Scaler struct {
	stb
	output scaler.Size
}

// OpenEnigma2Scaler takes the folder, which is /proc/stb on a box, and the size
// of the output that placements refer to.
func OpenEnigma2Scaler(dir string, output scaler.Size) (*Enigma2Scaler, error) {
	s, err := openSTB(dir, stbDest+"left")
	if err != nil {
		return nil, err
	}
	return &Enigma2Scaler{s, output}, nil
}

// Place also has the driver stretch the picture to its rectangle, or the driver
// would add bars of its own.
func (e *Enigma2Scaler) Place(p hal.Placement) error {
	if !p.Crop.In(p.Source) || !p.Dest.In(e.output) {
		return fmt.Errorf("cannot place %v of %v at %v of %v", p.Crop, p.Source, p.Dest, e.output)
	}
	canCrop := e.has(stbClip + "left")
	if !canCrop && p.Crop != p.Source.Full() {
		return fmt.Errorf("this box cannot crop, as it has no %sleft", stbClip)
	}
	for _, policy := range []string{"video/policy", "video/policy2"} {
		if err := e.writeIfPresent(policy, "bestfit"); err != nil {
			return err
		}
	}
	if canCrop {
		if err := e.writeRect(stbClip, chip.Regrid(p.Crop, p.Source, stbGrid)); err != nil {
			return err
		}
	}
	return e.writeRect(stbDest, chip.Regrid(p.Dest, e.output, stbGrid))
}

// Check says whether the box has the files to crop with.
func (e *Enigma2Scaler) Check() (string, error) {
	if !e.has(stbClip + "left") {
		return unchecked("it has files to place the picture and none to crop it")
	}
	return unchecked("it has files to crop and place the picture")
}

// Enigma2WSS is a [hal.WSSEncoder]. It can signal only the aspect ratio group.
type Enigma2WSS struct{ stb }

var stbWSSWords = map[wss.Word]string{
	wss.Off:                      "off",
	wss.Word(wss.Full4x3):        "4:3_full_format",
	wss.Word(wss.Box14x9):        "14:9_letterbox_center",
	wss.Word(wss.Box14x9Top):     "14:9_letterbox_top",
	wss.Word(wss.Box16x9):        "16:9_letterbox_center",
	wss.Word(wss.Box16x9Top):     "16:9_letterbox_top",
	wss.Word(wss.BoxWider):       ">16:9_letterbox_center",
	wss.Word(wss.Full4x3Protect): "14:9_full_format",
	wss.Word(wss.Full16x9):       "16:9_full_format",
}

// OpenEnigma2WSS takes the folder, which is /proc/stb on a box.
func OpenEnigma2WSS(dir string) (*Enigma2WSS, error) {
	s, err := openSTB(dir, stbWSS)
	if err != nil {
		return nil, err
	}
	return &Enigma2WSS{s}, nil
}

// SetWSS writes the name of the word.
func (e *Enigma2WSS) SetWSS(w wss.Word) error {
	name, ok := stbWSSWords[w]
	if !ok {
		return fmt.Errorf("enigma2 has no name for WSS word %v: it takes an aspect ratio alone", w)
	}
	return e.write(stbWSS, name)
}

// Check can say only that the file is there.
func (e *Enigma2WSS) Check() (string, error) { return unchecked("it has " + stbWSS) }

// Enigma2SCART is a [hal.SCART]. Unless the box lists 6 and 12 among its choices
// for pin 8, it is told only "0" or "auto", and picks the voltage by itself.
type Enigma2SCART struct {
	stb
	takesVolts bool
}

// OpenEnigma2SCART takes the folder, which is /proc/stb on a box.
func OpenEnigma2SCART(dir string) (*Enigma2SCART, error) {
	s, err := openSTB(dir, stbPin8)
	if err != nil {
		return nil, err
	}
	list, _ := os.ReadFile(filepath.Join(dir, stbPin8Words)) // most boxes have no list
	choices := strings.Fields(string(list))
	return &Enigma2SCART{s, slices.Contains(choices, "6") && slices.Contains(choices, "12")}, nil
}

// SetPin8 writes the level.
func (e *Enigma2SCART) SetPin8(level afd.Pin8) error {
	if level == afd.Pin8Off || e.takesVolts {
		return e.write(stbPin8, strconv.Itoa(int(level)))
	}
	return e.write(stbPin8, "auto")
}

// Check says who picks the voltage.
func (e *Enigma2SCART) Check() (string, error) {
	if e.takesVolts {
		return unchecked("it lists 6 V and 12 V")
	}
	return unchecked(`it lists no voltages, so it gets "0" or "auto"`)
}
