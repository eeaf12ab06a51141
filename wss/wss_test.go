package wss_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

var modes = map[string]wss.Mode{
	"0001": 0x8, "1000": 0x1, "0100": 0x2, "1101": 0xB, "0010": 0x4, "1011": 0xD, "0111": 0xE, "1110": 0x7,
}

func TestModesAreWrittenB0First(t *testing.T) {
	for n := range 16 {
		text := wss.Mode(n).String()
		var got wss.Mode
		err := got.UnmarshalText([]byte(text))
		want, good := modes[text]
		if good && (err != nil || got != want || got != wss.Mode(n)) || !good && !errors.Is(err, wss.ErrParity) {
			t.Errorf("%#x is written %s and read as %#x, %v", n, text, uint8(got), err)
		}
	}
}

func TestWordText(t *testing.T) {
	var w wss.Word
	if err := w.UnmarshalText([]byte("0001 0100 000 100")); err != nil || w != 0x0828 {
		t.Fatalf("got %#x, %v", uint16(w), err)
	}
	if got := w.Flags(); !slices.Equal(got, []string{"colour-plus", "surround"}) {
		t.Errorf("flags %v", got)
	}
	for _, text := range []string{"", "111", "11100", "0x7", "1100", strings.Repeat("1", 100)} {
		if w.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestEveryWordSurvivesTheLine(t *testing.T) {
	step := wss.Word(1)
	if testing.Short() {
		step = 37
	}
	for w := wss.Word(1); w < 1<<14; w += step {
		line := wss.Encode(w)
		got, err := wss.Decode(&line)
		if got != w || errors.Is(err, wss.ErrParity) == w.Mode().Valid() {
			t.Fatalf("%v came back as %v, %v", w, got, err)
		}
	}
}

func TestWaveformLevelsAndTiming(t *testing.T) {
	line := wss.Encode(wss.Word(wss.Full16x9))
	if low, high := slices.Min(line[:]), slices.Max(line[:]); low != 16 || high != 172 {
		t.Errorf("levels %d to %d, want 16 to 172", low, high)
	}
	// 11 µs after the sync edge is sample 16.5, and 38.4 µs is 386.4.
	if line[16] >= 94 || line[17] <= 94 || line[386] <= 94 || line[387] >= 94 {
		t.Errorf("edges are off: %v … %v", line[15:19], line[385:389])
	}
}

func TestDecodeCopesWithAnAnalogueLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		want := wss.Word(wss.Box16x9) | wss.Word(random.IntN(1<<10))<<4
		clean, shift, gain, lift := wss.Encode(want), random.IntN(21)-10, 0.5+0.7*random.Float64(), random.Float64()*30
		var line wss.Line
		for i := range line {
			level := float64(clean[min(max(i-shift, 0), len(line)-1)])*gain + lift + random.NormFloat64()*5
			line[i] = uint8(min(max(level, 0), 255))
		}
		if got, err := wss.Decode(&line); got != want || err != nil {
			t.Fatalf("shift %d gain %.2f: %v came back as %v, %v", shift, gain, want, got, err)
		}
	}
}

func TestPictureIsNotTakenForWSS(t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	line := wss.Encode(wss.Off)
	for range 500 {
		if w, err := wss.Decode(&line); !errors.Is(err, wss.ErrNoSignal) {
			t.Fatalf("read %v, %v", w, err)
		}
		_, _ = source.Read(line[:])
	}
}

func TestLibzvbiReadsOurWaveform(t *testing.T) {
	slicer := filepath.Join(t.TempDir(), "wss-slice")
	source := testenv.Shared(t, "tools", "wss-slice.c")
	if out, err := exec.Command(testenv.Tool(t, "cc"), "-o", slicer, source, "-lzvbi").CombinedOutput(); err != nil {
		testenv.Missing(t, "libzvbi: "+string(out))
	}
	slice := func(w wss.Word) (string, error) {
		line, cmd := wss.Encode(w), exec.Command(slicer)
		cmd.Stdin = bytes.NewReader(line[:])
		out, err := cmd.Output()
		return strings.TrimSpace(string(out)), err
	}
	for _, mode := range modes {
		for _, rest := range []wss.Word{0, 0x3FF0, 0x1550, 0x2AA0, 0x10, 0x20, 0x40, 0x80, 0x100, 0x200, 0x400, 0x800, 0x1000, 0x2000} {
			w := wss.Word(mode) | rest
			if got, err := slice(w); got != fmt.Sprintf("0x%04x", uint16(w)) {
				t.Errorf("libzvbi read %#04x as %q, %v", uint16(w), got, err)
			}
		}
	}
	if got, err := slice(wss.Off); err == nil {
		t.Errorf("libzvbi found %s on a line with WSS off", got)
	}
}

func FuzzDecode(f *testing.F) {
	seed := wss.Encode(wss.Word(wss.Full16x9) | wss.Film)
	f.Add(seed[:])
	f.Add([]byte("1110"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var line wss.Line
		copy(line[:], data)
		if w, err := wss.Decode(&line); err == nil && (!w.Mode().Valid() || w >= 1<<14) {
			t.Errorf("accepted %#x", uint16(w))
		}
		var typed, again wss.Word
		if typed.UnmarshalText(data) == nil && (again.UnmarshalText([]byte(typed.String())) != nil || again != typed) {
			t.Errorf("%q does not survive printing", data)
		}
	})
}
