package command

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
)

// maxDumpParts is how many changes of size or pixel format one file may have.
const maxDumpParts = 10_000

// dumpPart is a run of frames of one size and pixel format.
type dumpPart struct {
	// Offset is where it starts in the file, in bytes.
	Offset      int64  `json:"offset"`
	Frames      int64  `json:"frames"`
	Width       int    `json:"width"`
	Height      int    `json:"height"`
	PixelFormat string `json:"pixel_format"`

	format frame.Format
}

// dumpRecord says what was written.
type dumpRecord struct {
	Type   event.Type `json:"type"`
	Output string     `json:"output"`
	Bytes  int64      `json:"bytes"`
	// Parts is empty for a transport stream.
	Parts []dumpPart `json:"parts,omitempty"`
	// Incomplete frames keep an earlier frame's pixels where theirs never came.
	Incomplete int64 `json:"incomplete_frames"`
	BadCRC     int64 `json:"bad_crc_frames"`
	// Lost counts the packets that nothing could replace.
	Lost int64 `json:"lost_packets"`
}

// dumpWriter takes a transport stream through Write, and frames through Frame.
type dumpWriter struct {
	dumpRecord
	file   *bufio.Writer
	stop   func() // ends the input, if writing a frame fails
	err    error
	frames int64
}

func (w *dumpWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	w.Bytes += int64(n)
	w.err = cmp.Or(w.err, err)
	return n, err
}

// Frame writes one frame's planes.
func (w *dumpWriter) Frame(f frame.Received) {
	if len(w.Parts) == 0 || w.Parts[len(w.Parts)-1].format != f.Format {
		if len(w.Parts) == maxDumpParts {
			w.err = cmp.Or(w.err, fmt.Errorf("the frames change size or pixel format more than %d times", maxDumpParts))
			w.stop()
			return
		}
		w.Parts = append(w.Parts, dumpPart{Offset: w.Bytes, Width: f.Width, Height: f.Height, PixelFormat: f.PixelFormat(), format: f.Format})
	}
	w.Parts[len(w.Parts)-1].Frames++
	w.frames++
	if f.Incomplete {
		w.Incomplete++
	}
	if f.BadCRC {
		w.BadCRC++
	}
	if _, err := w.Write(f.Data); err != nil {
		w.stop()
	}
}

// Finish is given how the input's run ended, and fails unless the output is worth keeping.
func (w *dumpWriter) Finish(runErr error, summary media.Summary) error {
	for _, flow := range summary.Flows {
		w.Lost += flow.Lost
	}
	if summary.Packets > 0 && errors.Is(runErr, media.ErrNoPicture) {
		runErr = nil // a transport stream is wanted whether or not it has video
	}
	cut := slices.ContainsFunc(summary.Damage, func(c media.Count) bool { return strings.HasSuffix(c.Kind, "cut short") })
	switch err := cmp.Or(w.err, runErr); {
	case err != nil:
		return err
	case w.Bytes == 0:
		return errors.New("there is nothing to write: no transport stream and no frame came, and ancillary data has no pixels")
	case cut && w.frames > 0 && w.Incomplete == w.frames:
		return errors.New("no frame can be rebuilt: the packets are cut short, by the capture's snap length or by IP fragmentation")
	}
	return w.file.Flush()
}
