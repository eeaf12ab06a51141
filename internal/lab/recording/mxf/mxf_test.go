package mxf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/test/containertest"
	"example.com/aspectd/scaler"
)

func item(key, value string) string {
	return smpteLabel + key + "\x84" + string(binary.BigEndian.AppendUint32(nil, uint32(len(value)))) + value
}

// localFields takes fields that are each a tag and a value.
func localFields(fields ...string) (value string) {
	for _, field := range fields {
		value += field[:2] + string(binary.BigEndian.AppendUint16(nil, uint16(len(field)-2))) + field[2:]
	}
	return value
}

func set(fields ...string) string {
	return item("\x02\x53\x01\x01"+metadataKeys+"\x01\x28\x00", localFields(fields...))
}

func ancillary(code afd.Code) string {
	return item("\x01\x02\x01\x01"+essenceKeys+"\x17\x01\x02\x01", string(containertest.Ancillary(afd.Format{AFD: code})))
}

var (
	// D-10 at 25 frames a second, with heights that are those of a field.
	descriptor = set("\x32\x03\x00\x00\x02\xd0", "\x32\x02\x00\x00\x01\x30", "\x32\x0c\x01", "\x32\x09\x00\x00\x02\xd0", "\x32\x08\x00\x00\x01\x20",
		"\x32\x0b\x00\x00\x00\x10", "\x32\x0e\x00\x00\x00\x10\x00\x00\x00\x09", "\x32\x18\x4c", "\x30\x01\x00\x00\x00\x19\x00\x00\x00\x01")
	frame      = item("\x01\x02\x01\x01"+essenceKeys+"\x15\x01\x05\x00", "frame")
	systemItem = item("\x02\x05\x01\x01"+essenceKeys+"\x04\x01\x01\x00", "")
	footer     = item("\x02\x05\x01\x01"+partitionKeys+"\x04\x04\x00", "")
)

func TestDescriptor(t *testing.T) {
	r, err := Open(strings.NewReader("a run-in" + descriptor + descriptor + frame + footer))
	want := track.Statement{
		Size: scaler.Size{W: 720, H: 608}, Window: scaler.Rect{Y: 32, W: 720, H: 576}, Shape: afd.Ratio{W: 16, H: 9}, AFD: 9, HasAFD: true,
	}
	if err != nil || r.Statement != want || r.Wrapping != FrameWrapped || r.Breaks() != 0 {
		t.Errorf("%+v, %v", r, err)
	}
	if old, current := codeOf(0x0A, 0x0102), codeOf(0x14, version13); old != 10 || current != 2 {
		t.Errorf("the old layout gives %v, and the new %v", old, current)
	}
	if _, err := Open(strings.NewReader(descriptor + item("\x02\x04\x01\x01"+encryptedKeys+"\x01\x00", ""))); !errors.Is(err, ErrEncrypted) {
		t.Error(err)
	}
}

func TestEachFrameHasItsOwnAncillaryData(t *testing.T) {
	nine, ten := ancillary(9), ancillary(10)
	for name, c := range map[string]struct{ body, want string }{
		"after":        {frame + nine + frame + frame + ten + footer, "0:9 3600:- 7200:10 EOF"},
		"before":       {nine + frame + frame + ten + frame + footer, "0:9 3600:- 7200:10 EOF"},
		"system items": {systemItem + frame + systemItem + nine + frame + systemItem + frame + ten + footer, "0:- 3600:9 7200:10 EOF"},
		"damage":       {frame + nine + "junk" + frame + ten + footer, "0:9 3600:10 EOF"},
		"no footer":    {frame + nine + frame, "0:9 3600:? unexpected EOF"},
		"cut":          {frame + nine + frame[:23], "0:9 3600:? unexpected EOF"},
	} {
		r, err := Open(strings.NewReader(descriptor + c.body))
		var got string
		for err == nil {
			var p track.Packet
			if p, err = r.Next(); err == nil {
				got += fmt.Sprint(p.PTS, ":", [...]string{"-", "?", p.Ancillary.AFD.Code.String()}[p.Ancillary.Presence], " ")
			}
		}
		if got += err.Error(); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestTenBitSamplesAfterAnotherPacket(t *testing.T) {
	captions := "\x00\x09\x01\x04\x00\x03\x00\x00\x00\x04\x00\x00\x00\x01" + "\x61\x01\x00\x00"
	element := []byte("\x00\x02" + captions + "\x00\x0b\x01\x07\x00\x0c\x00\x00\x00\x10\x00\x00\x00\x01")
	want := anc.AFD{Code: 13, Aspect: afd.Aspect16x9}
	for words := want.Append(nil); len(words) > 0; words = words[3:] {
		element = binary.BigEndian.AppendUint32(element, uint32(words[0])<<22|uint32(words[1])<<12|uint32(words[2])<<2)
	}
	if got := readAncillary(element); got.Presence != anc.Found || got.AFD != want {
		t.Errorf("%+v", got)
	}
	if got := readAncillary(element[:len(element)-1]); got.Presence != anc.Doubtful {
		t.Errorf("cut short: %+v", got)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(descriptor + systemItem + frame + ancillary(9) + frame + footer)
	f.Add(clipHeader + segment(1, 0, 1, fixed(2)) + shortClip + ancillary(9) + footer + segment(1, 1, 2, listed(2, 3)))
	f.Fuzz(func(t *testing.T, file string) {
		r, err := Open(strings.NewReader(file))
		for frames := 0; err == nil && (r.Wrapping == FrameWrapped || r.Wrapping == ClipWrapped); frames++ {
			if frames > len(file) {
				t.Fatal("there are more frames than bytes")
			}
			_, err = r.Next()
		}
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, ErrEncrypted) {
			t.Error(err)
		}
	})
}
