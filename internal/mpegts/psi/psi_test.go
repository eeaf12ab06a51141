package psi

import (
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"example.com/aspectd/internal/media"
)

func build(table TableID, body string) []byte {
	b := binary.BigEndian.AppendUint16([]byte{byte(table)}, 0xB000|uint16(len(body)+9))
	b = append(b, "\x00\x07\xC5\x00\x00"+body...)
	return binary.BigEndian.AppendUint32(b, CRC(b))
}

func parse(t *testing.T, table TableID, body string) Section {
	t.Helper()
	s, err := ParseSection(build(table, body))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const (
	patBody = "\x00\x00\xE0\x10\x11\x00\xF0\x00\x00\x02\xE1\x00"
	pmtBody = "\xE1\x01\xF0\x02\x0E\x00" + "\x1B\xE1\x01\xF0\x00" + "\x06\xE1\x02\xF0\x03\x6A\x01\x00" +
		"\x06\xE1\x03\xF0\x08\x45\x06\x01\x01\xE7\x05\x01\xF7"
	sdtBody = "\x00\x01\xFF" + "\x00\x09\xFC\x80\x0B\x48\x09\x01\x02Us\x04Nine"
	vctBody = "\x00\x01" + "\x00K\x00A\x00B\x00C\x00\x00\x00\x00\x00\x00" + "12345678\x00\x07\x00\x03" + "1234\xFC\x00" + "\xFC\x00"
)

func TestCRCCheckValue(t *testing.T) {
	if got := CRC([]byte("123456789")); got != 0x0376E6E7 {
		t.Errorf("got %#x", got)
	}
}

func TestEveryFlippedBitIsCaught(t *testing.T) {
	b := build(TablePAT, patBody)
	for bit := range 8 * len(b) {
		b[bit/8] ^= 1 << (bit % 8)
		if _, err := ParseSection(b); err == nil {
			t.Errorf("bit %d", bit)
		}
		b[bit/8] ^= 1 << (bit % 8)
	}
}

func TestPAT(t *testing.T) {
	s := parse(t, TablePAT, patBody)
	got, err := ParsePAT(s)
	if want := []PATEntry{{4352, 0x1000}, {2, 0x100}}; !slices.Equal(got, want) || s.ID != 7 || s.Version != 2 || !s.Current {
		t.Errorf("got %v and %v from %+v", got, err, s)
	}
}

func TestPMT(t *testing.T) {
	pmt, err := ParsePMT(parse(t, TablePMT, pmtBody))
	if err != nil || pmt.Program != 7 || pmt.PCR != 0x101 || len(pmt.Streams) != 3 {
		t.Fatalf("got %+v, %v", pmt, err)
	}
	video, sound, data := pmt.Streams[0], pmt.Streams[1], pmt.Streams[2]
	if video.Codec() != media.H264 || video.IsAudio() || !sound.IsAudio() || sound.MayCarryVBI() ||
		data.PID != 0x103 || !data.MayCarryVBI() || !data.AnnouncesWSS() {
		t.Errorf("got %+v", pmt)
	}
	if _, err := ParsePMT(parse(t, TablePMT, pmtBody[:len(pmtBody)-1])); !errors.Is(err, ErrMalformed) {
		t.Errorf("a cut PMT gives %v", err)
	}
}

func TestOtherVideoIsNamed(t *testing.T) {
	for want, s := range map[string]Component{
		"AVS3": {Type: 0xD4},
		"AV1":  {Type: TypePrivatePES, Descriptors: []byte("\x05\x04AV01")},
		"":     {Type: TypePrivatePES, Descriptors: []byte("\x05\x04Opus")},
	} {
		if got := s.OtherVideo(); got != want {
			t.Errorf("%+v is called %q, want %q", s, got, want)
		}
	}
}

func TestNames(t *testing.T) {
	for want, s := range map[Name]Section{{9, "Nine"}: parse(t, TableSDT, sdtBody), {3, "KABC"}: parse(t, TableTerrestrialVCT, vctBody)} {
		if got, err := ParseNames(s); !slices.Equal(got, []Name{want}) {
			t.Errorf("got %v and %v, want %v", got, err, want)
		}
	}
}

func TestText(t *testing.T) {
	for coded, want := range map[string]string{
		"":                             "",
		"\x86BBC\x87\x8AOne":           "BBC One",
		"\xCFCT T\xC2el\xC2e \xA4\xC2": "ČT Télé €",
		"\xC8q":                        "q\u0308",
		"\x01\xBC\xD8\xE0":             "Мир",
		"\x10\x00\x02\xA3\xF3d\xBC":    "Łódź",
		"\x11\x4E\x2D\xE0\x86\x00A":    "中A",
		"\x15Ελλάδα\xFF":               "Ελλάδα\uFFFD",
		"\x13A\xB0":                    "A\uFFFD",
	} {
		if got := decodeText([]byte(coded)); got != want {
			t.Errorf("%q: got %q, want %q", coded, got, want)
		}
	}
}

func TestCharactersAgreeWithXText(t *testing.T) {
	for part, table := range map[byte]*charmap.Charmap{
		1: charmap.ISO8859_1, 2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4, 5: charmap.ISO8859_5,
		6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8, 9: charmap.ISO8859_9, 10: charmap.ISO8859_10,
		13: charmap.ISO8859_13, 14: charmap.ISO8859_14, 15: charmap.ISO8859_15,
	} {
		for c := upperHalf; c <= 0xFF; c++ {
			if got, want := decodeText([]byte{selectISO8859, 0, part, byte(c)}), string(table.DecodeByte(byte(c))); got != want {
				t.Errorf("8859-%d %#x: got %q, want %q", part, c, got, want)
			}
		}
	}
}

func TestSectionsBackToBackInPayloadsOfAnySize(t *testing.T) {
	want := [][]byte{build(TablePAT, patBody), build(TableSDT, strings.Repeat("x", 900)), build(TablePMT, pmtBody), build(TablePAT, "")}
	stream := append(slices.Concat(want...), stuffing, stuffing)
	for size := 1; size < 184; size++ {
		var a Assembler
		var got [][]byte
		for at := 0; at < len(stream); at += size {
			payload, start, next := stream[at:min(at+size, len(stream))], false, 0
			for _, section := range want {
				if !start && next >= at && next < at+size {
					payload, start = append([]byte{byte(next - at)}, payload...), true
				}
				next += len(section)
			}
			a.Write(payload, start, func(b []byte) { got = append(got, slices.Clone(b)) })
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("payloads of %d: got %x", size, got)
		}
	}
}

func FuzzTables(f *testing.F) {
	for table, body := range map[TableID]string{TablePAT: patBody, TablePMT: pmtBody, TableSDT: sdtBody, TableCableVCT: vctBody} {
		f.Add(uint8(table), []byte(body))
	}
	f.Fuzz(func(t *testing.T, table uint8, body []byte) {
		s := Section{Table: TableID(table), ID: 7, Body: body}
		_, _ = ParsePAT(s)
		pmt, _ := ParsePMT(s)
		for _, e := range pmt.Streams {
			_, _, _, _ = e.IsAudio(), e.IsT2MI(), e.MayCarryVBI(), e.AnnouncesWSS()
		}
		names, _ := ParseNames(s)
		for _, name := range append(names, Name{Text: decodeText(body)}) {
			if !utf8.ValidString(name.Text) {
				t.Errorf("%q is not UTF-8", name.Text)
			}
		}
	})
}

func FuzzSections(f *testing.F) {
	f.Add(slices.Concat([]byte{0}, build(TablePAT, patBody), build(TablePMT, pmtBody)), uint8(20), uint32(1))
	f.Fuzz(func(t *testing.T, stream []byte, size uint8, starts uint32) {
		var a Assembler
		for payload := range slices.Chunk(stream, 1+int(size)) {
			a.Write(payload, starts&1 != 0, func(b []byte) {
				if _, _ = ParseSection(b); len(b) != sectionSize(b) {
					t.Errorf("%x is not one section", b)
				}
			})
			starts >>= 1
		}
	})
}
