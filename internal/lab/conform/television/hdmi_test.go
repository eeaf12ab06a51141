package television

import (
	"encoding/hex"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func readHex(t *testing.T, packet string, size scaler.Size) (InfoFrame, error) {
	t.Helper()
	return ReadInfoFrame([17]byte(testenv.Must(hex.DecodeString(packet))(t)), size)
}

var sd, hd = scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1080}

// Linux's hdmi_infoframe_unpack reads the same from these bytes.
func TestReadInfoFrame(t *testing.T) {
	for _, c := range []struct {
		packet string
		size   scaler.Size
		want   InfoFrame
	}{
		{"82020d2510280012000000000000000000", sd, InfoFrame{18, shape16x9, shape16x9, afd.FullFrame, Whole}},
		{"82020d8c1429001f0000000000f0009106", hd, InfoFrame{31, shape16x9, shape16x9, afd.Centre4x3, Centred(0.75, 1)}},
		{"82020dea181a0011004800f90100000000", sd, InfoFrame{17, shape4x3, shape4x3, afd.Centre16x9, Centred(1, 0.75)}},
	} {
		if got, err := readHex(t, c.packet, c.size); err != nil || got != c.want {
			t.Errorf("%s: got %+v, %v", c.packet, got, err)
		}
	}
}

func TestAnInfoFrameThatCannotBeBelieved(t *testing.T) {
	for packet, want := range map[string]string{
		"0000000000000000000000000000000000": "no AVI InfoFrame",
		"82020d2610280012000000000000000000": "bad checksum",
		"82020d281018001f000000000000000000": "says 4:3, but its VIC 31 is 16:9",
		"82020d1d18280012000000000000000000": "leave no picture",
	} {
		if _, err := readHex(t, packet, sd); err == nil {
			t.Errorf("%s is believed", packet)
		} else {
			testenv.Contains(t, err.Error(), want)
		}
	}
}
