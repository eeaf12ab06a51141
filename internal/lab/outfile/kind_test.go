package outfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/wss"
)

func TestOnlyItsOwnKindReplacesAFile(t *testing.T) {
	all := []Kind{TransportStream, Capture, SDP, HTML, XML, Line23, Frames}
	packet, line := "\x47\x01\x00\x10"+strings.Repeat("\xff", 184), wss.Encode(wss.Off)
	for _, c := range []struct {
		name, content string
		replacedBy    []Kind
	}{
		{"empty.ts", "", all},
		{"a.html", strings.Repeat(packet, 20), []Kind{TransportStream}},
		{"one-packet", packet, []Kind{TransportStream}},
		{"cut.m2ts", strings.Repeat("\x00\x00\x00\x00"+packet, 20)[77:], []Kind{TransportStream}},
		{"a.ts", "\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + strings.Repeat(packet, 20), []Kind{Capture}},
		{"a", "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\n", []Kind{SDP}},
		{"page", "<!DOCTYPE html>\n<html>", []Kind{HTML}},
		{"junit", `<?xml version="1.0"?>`, []Kind{XML}},
		{"line", string(line[:]), []Kind{Line23, Frames}},
		{"flat.yuv", strings.Repeat("\x47", 9000), []Kind{Frames}},
		{"ten-bits.yuv", strings.Repeat("\x40\x00", 9000), []Kind{Frames}},
		{"draft.HTML", "to do\n", []Kind{HTML}},
		{"index.ts", "let a = 1\n", nil},
		{"board.toml", "\xff\xfev\x00=\x001\x00\n\x00", nil},
		{"film.ts", "\x00\x00\x00\x14ftypqt  \x00\x00\x02\x00", nil},
		{"001.vdr", "\x00\x00\x01\xe0\x07\xfa", nil},
		{"a.ts.gz", "\x1f\x8b\x08\x00", nil},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		if err := os.WriteFile(path, []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, kind := range all {
			if err := Check(path, kind); (err == nil) != slices.Contains(c.replacedBy, kind) {
				t.Errorf("%s, to be replaced by %s: %v", c.name, kind, err)
			}
		}
	}
	for _, path := range []string{os.DevNull, filepath.Join(t.TempDir(), "new")} {
		if err := Check(path, HTML); err != nil {
			t.Error(err)
		}
	}
}
