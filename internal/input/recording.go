package input

import (
	"errors"
	"io"

	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/timeline"
)

// OpenRecording reads a recorded transport stream, from options.From on. Closing
// the Input closes r.
func OpenRecording(r io.ReadCloser, options Options) *Input {
	if options.Start != nil && options.From == 0 {
		r = readCloser{io.TeeReader(r, options.Start), r}
	}
	reader := &recordingReader{ReadCloser: r, skip: options.From, awaitMore: options.AwaitMore}
	return &Input{Source: mpegts.NewSource(reader, options.Selection), Pacing: timeline.File, from: options.From}
}

// Offset returns how many bytes into a recording its source has come, or 0 if it does not say.
func (in *Input) Offset() int64 {
	source, ok := in.Source.(interface{ Offset() int64 })
	if !ok {
		return 0
	}
	return in.from + source.Offset()
}

// recordingReader begins part of the way into a recording, and may wait at its end for it to grow.
type recordingReader struct {
	io.ReadCloser
	skip      int64
	awaitMore func() bool
}

func (r *recordingReader) Read(p []byte) (int, error) {
	if err := r.passOver(); err != nil {
		return 0, err
	}
	for {
		n, err := r.ReadCloser.Read(p)
		switch {
		case r.awaitMore == nil || !errors.Is(err, io.EOF):
			return n, err
		case n > 0:
			return n, nil
		}
		hasGrown := r.awaitMore()
		if !hasGrown {
			return 0, err
		}
	}
}

// passOver moves past the bytes to skip, the first time that it is called.
func (r *recordingReader) passOver() (err error) {
	skip := r.skip
	r.skip = 0
	seeker, canSeek := r.ReadCloser.(io.Seeker)
	switch {
	case skip == 0:
	case canSeek:
		_, err = seeker.Seek(skip, io.SeekCurrent)
	default:
		_, err = io.CopyN(io.Discard, r.ReadCloser, skip)
	}
	return err
}
