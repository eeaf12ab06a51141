package gen

// FFmpeg encodes H.264 and HEVC. It is run once for each step, so that every step
// has parameter sets of its own. The user data and the multiplex are ours.

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strconv"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/nalenc"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/scaler"
)

const (
	// picturesAhead lets a live stream run on while FFmpeg starts the next step.
	picturesAhead = 120
	maxAccessUnit = 64 << 20
)

// explainFFmpeg puts a failure of FFmpeg's in words.
func explainFFmpeg(ctx context.Context, err error) error {
	switch {
	case err == nil || ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, ffmpeg.ErrMissing):
		return errors.New("H.264 and HEVC are encoded by FFmpeg, which is not installed: install it, or use MPEG-2")
	}
	return fmt.Errorf("FFmpeg could not encode the stream: %w", err)
}

// maxVideoRate is the most that the encoder may spend on pictures of that size.
func maxVideoRate(size scaler.Size) BitRate { return max(5*BitRate(size.W)*BitRate(size.H), 1e6) }

// ffmpegPeak returns a bit rate that carries any stretch of the stream in time. The encoder's
// buffer lasts for the time spread, so in that time it gives at most twice its usual rate.
func (s Stream) ffmpegPeak() (peak BitRate) {
	const soundAndTables = 700_000
	for _, step := range s.Sequence {
		peak = max(peak, 2*maxVideoRate(step.Format.Size()))
	}
	return peak + peak/20 + soundAndTables
}

// ffmpegPictures sends each picture as FFmpeg encodes it.
func (s Stream) ffmpegPictures(ctx context.Context, send func(codedPicture) error) error {
	encoding, stop := context.WithCancel(ctx)
	defer stop()
	pictures := make(chan codedPicture, picturesAhead)
	var errEncode, errSend error
	go func() {
		defer close(pictures)
		errEncode = s.encodeAll(encoding, pictures)
	}()
	for picture := range pictures { // to the end, so that FFmpeg is gone on return
		if errSend == nil {
			errSend = send(picture)
		}
		if errSend != nil {
			stop()
		}
	}
	return cmp.Or(errSend, ctx.Err(), errEncode)
}

func (s Stream) encodeAll(ctx context.Context, out chan<- codedPicture) (err error) {
	var e *ffmpegEncoder
	var before afd.Format
	for cue := range s.Sequence.Cues(s.Length) {
		if cue.Held == 0 && !cue.continues(before) {
			if err := e.close(); err != nil {
				return err
			}
			e, err = s.startEncoder(ctx, cue.Format, out)
			if err != nil {
				return err
			}
		}
		if err := e.write(cue); err != nil {
			return cmp.Or(e.close(), err)
		}
		before = cue.Format
	}
	return e.close()
}

// ffmpegEncoder is one run of FFmpeg.
type ffmpegEncoder struct {
	Stream
	input  io.WriteCloser
	pixels *image.YCbCr
	card   *testcard.Card
	// cues are those of the frames that FFmpeg has yet to give back.
	cues chan Cue
	// err is set once done is closed.
	done chan struct{}
	err  error
}

func (s Stream) startEncoder(ctx context.Context, f afd.Format, out chan<- codedPicture) (*ffmpegEncoder, error) {
	process, err := ffmpeg.Command{Args: s.encoderArgs(f)}.Start(ctx)
	if err != nil {
		return nil, explainFFmpeg(ctx, err)
	}
	e := &ffmpegEncoder{
		Stream: s, input: process.Input, pixels: image.NewYCbCr(image.Rect(0, 0, f.Width, f.Height), image.YCbCrSubsampleRatio420),
		cues: make(chan Cue, 1024), done: make(chan struct{}), // far more than an encoder holds back
	}
	for _, plane := range [][]byte{e.pixels.Y, e.pixels.Cb, e.pixels.Cr} {
		copy(plane, bytes.Repeat([]byte{0x80}, len(plane)))
	}
	go func() {
		defer close(e.done)
		unread := e.read(process, out)
		e.err = cmp.Or(explainFFmpeg(ctx, process.Close()), unread)
	}()
	return e, nil
}

func (s Stream) encoderArgs(f afd.Format) []string {
	c := nalCodecs[s.Codec]
	pixel := s.nalSequence(f).Pixel
	rate := maxVideoRate(f.Size())
	colours := strconv.Itoa(mpeg2enc.ColoursFor(f.Size()).Code)
	return []string{
		"-f", "rawvideo", "-pix_fmt", "yuv420p", "-video_size", f.Size().String(), "-framerate", s.Rate.String(), "-i", "pipe:0",
		"-vf", fmt.Sprintf("setsar=%d/%d:max=%d", pixel.W, pixel.H, nalenc.MaxPixelTerm),
		"-color_range", "tv", "-color_primaries", colours, "-color_trc", colours, "-colorspace", colours,
		"-c:v", c.encoder, "-preset", "superfast", "-crf", "20", "-g", strconv.Itoa(max(s.Refresh, headerSpacing(s.Rate))),
		"-maxrate", fmt.Sprint(int64(rate)), "-bufsize", fmt.Sprint(int64(float64(rate) * spread.Seconds())),
		c.settingsFlag, c.settings, "-f", string(s.Codec), "pipe:1",
	}
}

func (e *ffmpegEncoder) write(cue Cue) error {
	if e.Pictures == Cards {
		var changed []image.Rectangle
		if cue.Held == 0 {
			e.card, changed = e.drawCard(cue.Format), append(changed, e.pixels.Rect)
		}
		for _, part := range append(changed, e.card.Set(e.clock(cue))...) {
			mpeg2enc.ColoursFor(cue.Format.Size()).Convert(e.pixels, e.card.Image(), part)
		}
	}
	select {
	case e.cues <- cue:
	case <-e.done:
		return io.ErrClosedPipe
	}
	for _, plane := range [][]byte{e.pixels.Y, e.pixels.Cb, e.pixels.Cr} {
		if _, err := e.input.Write(plane); err != nil {
			return err
		}
	}
	return nil
}

// close waits for the last picture. It does nothing to a nil encoder.
func (e *ffmpegEncoder) close() error {
	if e == nil {
		return nil
	}
	_ = e.input.Close() // a failure of FFmpeg's shows in e.err
	<-e.done
	if e.err == nil && len(e.cues) > 0 {
		return errors.New("FFmpeg gave back fewer pictures than it was given")
	}
	return e.err
}

// read cuts FFmpeg's output into pictures, and stamps each.
func (e *ffmpegEncoder) read(output io.Reader, out chan<- codedPicture) error {
	syntax := e.syntax()
	units := bufio.NewScanner(output)
	units.Buffer(nil, maxAccessUnit)
	units.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		at, next := findUnit(syntax, data, len(codec.Prefix)+1, codec.Delimiter)
		isLast := atEOF && at > 0
		if next != nil || isLast {
			return at, data[:at], nil
		}
		return 0, nil, nil
	})
	for units.Scan() {
		data := units.Bytes()
		at, slice := findUnit(syntax, data, 0, codec.Slice)
		if slice == nil || len(e.cues) == 0 {
			return errors.New("FFmpeg gave back something that is not one of the pictures")
		}
		picture := codedPicture{Cue: <-e.cues, data: slices.Clone(data[:at]), intra: syntax.Access(slice) == codec.Refresh}
		if e.signals(picture.Cue, picture.intra) {
			picture.data = e.appendUserData(picture.data, picture.Format)
		}
		picture.data = append(picture.data, data[at:]...)
		out <- picture
	}
	return units.Err()
}

// findUnit returns where the first unit of that kind starts, with any zeros before
// it, and its first bytes. If there is none it returns the end of data, and nil.
func findUnit(syntax *codec.Codec, data []byte, from int, kind codec.UnitKind) (at int, unit []byte) {
	const headSize = 3 // bytes, which are enough to tell what a unit is
	rest := data[min(from, len(data)):]
	for {
		_, rest, _ = bytes.Cut(rest, []byte(codec.Prefix))
		if len(rest) < headSize {
			return len(data), nil
		}
		if syntax.Kind(rest[0]) == kind {
			before := data[:len(data)-len(rest)-1]
			return len(bytes.TrimRight(before, "\x00")), rest[:headSize]
		}
	}
}
