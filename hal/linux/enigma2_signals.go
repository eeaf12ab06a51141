package linux

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/wss"
)

// Files under /proc/stb.
const (
	stbWSS       = "denc/0/wss"
	stbPin8      = "avs/0/sb"
	stbPin8Words = "avs/0/sb_choices"
)

// Enigma2WSS is a hal.WSSEncoder. It can signal only the aspect ratio group.
type Enigma2WSS struct {
	*stbFolder
	file *stbSetting
}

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
	return &Enigma2WSS{s, s.setting("auto", stbWSS)}, nil
}

// SetWSS writes the name of the word's aspect ratio. The other bits stay with the box's driver.
func (e *Enigma2WSS) SetWSS(w wss.Word) error {
	name, ok := stbWSSWords[wss.Word(w.Mode())]
	if !ok {
		return fmt.Errorf("WSS word %v: %w", w, wss.ErrParity)
	}
	return e.use(func() error { return e.file.set(name) })
}

// Check can say only that the file is there.
func (e *Enigma2WSS) Check() (string, error) { return unchecked("it has " + stbWSS) }

// Enigma2SCART is a hal.SCART. Unless the box lists 6 and 12 among its choices
// for pin 8, it is told only "0" or "auto", and picks the voltage by itself.
type Enigma2SCART struct {
	*stbFolder
	file       *stbSetting
	takesVolts bool
}

// OpenEnigma2SCART takes the folder, which is /proc/stb on a box.
func OpenEnigma2SCART(dir string) (*Enigma2SCART, error) {
	s, err := openSTB(dir, stbPin8)
	if err != nil {
		return nil, err
	}
	list, _ := readText(filepath.Join(dir, stbPin8Words)) // most boxes have no list
	choices := strings.Fields(list)
	takesVolts := slices.Contains(choices, "6") && slices.Contains(choices, "12")
	return &Enigma2SCART{s, s.setting("auto", stbPin8), takesVolts}, nil
}

// SetPin8 writes the level.
func (e *Enigma2SCART) SetPin8(level afd.Pin8) error {
	word := "auto"
	if level == afd.Pin8Off || e.takesVolts {
		word = strconv.Itoa(int(level))
	}
	return e.use(func() error { return e.file.set(word) })
}

// Check says who picks the voltage.
func (e *Enigma2SCART) Check() (string, error) {
	if e.takesVolts {
		return unchecked("it lists 6 V and 12 V")
	}
	return unchecked(`it lists no voltages, so it gets "0" or "auto"`)
}
