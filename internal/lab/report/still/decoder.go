package still

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// patience is how long ffmpeg may take over one frame.
const patience = time.Minute

var (
	errUndecodable = errors.New("ffmpeg could not decode it")
	errTooSlow     = fmt.Errorf("ffmpeg took more than %.0f s over a frame", patience.Seconds())
)

// frameDecoder runs FFmpeg, once for each frame.
type frameDecoder struct {
	hung atomic.Bool // it is not tried again
}

// decode returns the picture of a run, whose bytes are stream.
func (d *frameDecoder) decode(c *decodeRun, stream []byte) (image.Image, error) {
	showAll := "-showall"
	if c.entered {
		showAll = "+showall" // or sound frames just after an open GOP's I picture are withheld
	}
	input := []string{"-copyts", "-flags2", showAll, "-protocol_whitelist", "pipe", "-f", "mpegts", "-i", "pipe:0"}
	choice := []string{
		// ffmpeg may unwrap the time stamps in either direction.
		fmt.Sprintf("select='eq(mod(pts,%d),%d)+selected_n'", media.Wrap, c.anchor.PTS),
		fmt.Sprintf("select='eq(n,%d)'", c.skip),
	}
	return d.run(ffmpeg.Command{Args: input, Stdin: bytes.NewReader(stream)}, choice, c.picture, c.window)
}

// seek returns a picture from its file.
func (d *frameDecoder) seek(file *ffmpeg.SeekableFile, p media.Picture, window scaler.Rect) (image.Image, error) {
	const margin = time.Millisecond // for rounding
	at := max(media.Ticks(p.PTS).Sub(file.Origin).Duration()-margin, 0)
	input := append([]string{"-ss", fmt.Sprintf("%f", at.Seconds())}, file.Args...)
	return d.run(ffmpeg.Command{Args: input}, nil, p, window)
}

// run returns the first frame of a command's input that the filters let through.
func (d *frameDecoder) run(command ffmpeg.Command, filters []string, p media.Picture, window scaler.Rect) (image.Image, error) {
	if d.hung.Load() {
		return nil, errTooSlow
	}
	size := SizeOf(p.Format, Height)
	filters = append(filters, "setpts=N", "yadif=deint=interlaced") // a frame with a negative time would be dropped
	if w := window; w != (scaler.Rect{}) {
		// FFmpeg crops by itself from 7.1 on, if it has the container.
		filters = append(filters, fmt.Sprintf("crop='min(iw,%d)':'min(ih,%d)':%d:%d", w.W, w.H, w.X, w.Y))
	}
	filters = append(filters, fmt.Sprintf("scale=%d:%d", size.X, size.Y))
	command.Args = slices.Concat([]string{"-noautorotate"}, command.Args,
		[]string{"-map", "0:V:0", "-vf", strings.Join(filters, ","), "-frames:v", "1", "-pix_fmt", "rgba", "-f", "rawvideo", "pipe:1"})

	// The page is still wanted after an interrupt, which is how a live input ends.
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	process, err := command.Start(ctx)
	if err != nil {
		return nil, errUndecodable
	}
	// ffmpeg may fail over damage elsewhere in the run, and yet give the frame.
	pixels, _ := io.ReadAll(process)
	img := image.NewRGBA(image.Rectangle{Max: size})
	switch {
	case len(pixels) == len(img.Pix):
		img.Pix = pixels
		return img, nil
	case ctx.Err() != nil:
		d.hung.Store(true)
		return nil, errTooSlow
	}
	return nil, errUndecodable
}
