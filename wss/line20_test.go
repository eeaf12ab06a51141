package wss_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

func TestLibzvbiReadsEveryWordOfLine20(t *testing.T) {
	slicer := filepath.Join(t.TempDir(), "line20-slice")
	out, err := exec.Command(testenv.Tool(t, "cc"), "-Wall", "-Werror", "-o", slicer, "testdata/line20-slice.c", "-lzvbi").CombinedOutput()
	if err != nil {
		testenv.Missing(t, "libzvbi: "+string(out))
	}
	var lines bytes.Buffer
	var want []string
	send := func(id wss.VideoID, reads string) {
		line := wss.EncodeLine20(id)
		lines.Write(line[:])
		want = append(want, reads)
	}
	send(wss.NoVideoID, "none")
	for data := range uint16(1 << 14) {
		send(wss.NewVideoID(data), wss.NewVideoID(data).String())
	}
	cmd := exec.Command(slicer)
	cmd.Stdin = &lines
	got := strings.Fields(string(testenv.Must(cmd.Output())(t)))
	if len(got) != len(want) {
		t.Fatalf("libzvbi read %d lines of %d", len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("libzvbi read %s as %s", want[i], got[i])
		}
	}
}

// 11.2 µs is sample 29.2, a bit is 30.17 samples, and 70 IRE is level 169.
func TestLine20HasTheStandardsTimingAndLevel(t *testing.T) {
	line := wss.EncodeLine20(wss.Word(wss.Box16x9).VideoID()) // its last bit is a one
	const middle = (16 + 169) / 2
	for _, edge := range []struct {
		before int
		rises  bool
	}{{29, true}, {59, false}, {119, true}, {692, false}} {
		if a, b := line[edge.before], line[edge.before+1]; (a < middle) != edge.rises || (b > middle) != edge.rises {
			t.Errorf("after sample %d the level goes from %d to %d", edge.before, a, b)
		}
	}
	if line[0] != 16 || line[44] != 169 || line[719] != 16 {
		t.Errorf("the levels are %d, %d and %d", line[0], line[44], line[719])
	}
}

func TestLine20IsReadEarlyLateWeakAndNoisy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		id := wss.NewVideoID(uint16(random.Uint32()))
		clean, shift, gain := wss.EncodeLine20(id), random.IntN(21)-10, 0.5+0.7*random.Float64()
		var line wss.Line
		for i := range line {
			line[i] = uint8(float64(clean[min(max(i-shift, 0), len(line)-1)])*gain + 30*random.Float64())
		}
		if got, err := wss.DecodeLine20(&line); got != id || err != nil {
			t.Fatalf("%v, %d samples late at a gain of %.2f, reads as %v, %v", id, shift, gain, got, err)
		}
	}
}

func TestNothingElseIsTakenForLine20(t *testing.T) {
	bad := wss.Word(wss.Full16x9).VideoID() ^ 1<<7
	line := wss.EncodeLine20(bad)
	if got, err := wss.DecodeLine20(&line); got != bad || !errors.Is(err, wss.ErrCRC) {
		t.Errorf("a bad CRC gave %v, %v", got, err)
	}
	if w, err := wss.Decode(&line); err == nil {
		t.Errorf("line 20 reads as %v on line 23", w)
	}
	others := []wss.Line{wss.EncodeLine20(wss.NoVideoID), wss.Encode(wss.Word(wss.Full16x9)), {}}
	_, _ = rand.NewChaCha8([32]byte{}).Read(others[2][:])
	for i := range others {
		if id, err := wss.DecodeLine20(&others[i]); !errors.Is(err, wss.ErrNoVideoID) {
			t.Errorf("line %d gave %v, %v", i, id, err)
		}
	}
}

func FuzzDecodeLine20(f *testing.F) {
	seed := wss.EncodeLine20(wss.Word(wss.Full16x9).VideoID())
	f.Add(seed[:])
	f.Add([]byte("10000000000000"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var line wss.Line
		copy(line[:], data)
		if id, err := wss.DecodeLine20(&line); err == nil && !id.Valid() {
			t.Errorf("accepted %v", id)
		}
		var typed wss.VideoID
		if typed.UnmarshalText(data) == nil && !typed.Valid() {
			t.Errorf("%q was taken for %v", data, typed)
		}
	})
}

func ExampleEncodeLine20() {
	line := wss.EncodeLine20(wss.Word(wss.Full16x9).VideoID())
	id, err := wss.DecodeLine20(&line)
	fmt.Println(id, id.Mode().Meaning(), err)
	// Output: 10000000000000000110 16:9 full format, anamorphic <nil>
}
