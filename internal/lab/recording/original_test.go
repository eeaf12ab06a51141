package recording

import (
	"bytes"
	"strings"
	"testing"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

func TestAPlayerIsGivenTheOriginalOfVideoThatNoTransportStreamHolds(t *testing.T) {
	for encoder, wantsOriginal := range map[string]bool{"ffv1": true, "mpeg2video": false} {
		file := ffmpegtest.Run(t, "ffmpeg", strings.Fields("-v error -f lavfi -i testsrc=s=64x48:d=1 -c:v "+encoder+" -f matroska pipe:1")...)
		var stream, original bytes.Buffer
		options := Options{Stdin: bytes.NewReader(file), ForPlayer: true, NeedsStream: true}
		options.Stream = &stream
		in := testenv.Must(Open(t.Context(), "-", options))(t)
		if in.CopyOriginal != nil {
			testenv.NoError(t, in.CopyOriginal(&original))
		}
		first := int64(-1)
		testenv.NoError(t, in.Run(t.Context(), media.Changes(func(p media.Picture) { first = p.PTS })))
		in.Close()
		gotOriginal := bytes.Equal(original.Bytes(), file) && first == 0
		if gotOriginal != wantsOriginal || (stream.Len() == 0) != wantsOriginal {
			t.Errorf("%s: %d of %d bytes, %d of transport stream, and the first PTS is %d", encoder, original.Len(), len(file), stream.Len(), first)
		}
	}
}

func TestTheCopyOnDiskIsBounded(t *testing.T) {
	var file bytes.Buffer
	warnings := 0
	c := boundedCopy{file: &file, room: 5, warn: func(string) { warnings++ }}
	for range 4 {
		if n, err := c.Write([]byte("abc")); n != 3 || err != nil {
			t.Fatal(n, err)
		}
	}
	if file.String() != "abcabc" || warnings != 1 {
		t.Errorf("%q, with %d warnings", &file, warnings)
	}
}
