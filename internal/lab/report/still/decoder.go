package still

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/media"
)

// patience is how long ffmpeg may take over one frame.
const patience = time.Minute

var (
	errUndecodable = errors.New("ffmpeg could not decode it")
	errTooSlow     = fmt.Errorf("ffmpeg took more than %.0f s over a frame", patience.Seconds())
)

// decoder runs FFmpeg through pipes, so that it never sees a file's name.
type decoder struct {
	hung atomic.Bool // it is not tried again
}

// decode returns the picture of a clip, whose bytes are stream.
func (d *decoder) decode(c *clip, stream []byte) (image.Image, error) {
	if d.hung.Load() {
		return nil, errTooSlow
	}
	size, showAll := SizeOf(c.picture.Format, Height), "-showall"
	if c.entered {
		showAll = "+showall" // or sound frames just after an open GOP's I picture are withheld
	}
	filters := []string{
		// ffmpeg may unwrap the time stamps in either direction.
		fmt.Sprintf("select='eq(mod(pts,%d),%d)+selected_n'", media.Wrap, c.anchor.PTS),
		fmt.Sprintf("select='eq(n,%d)'", c.skip),
		"setpts=N", // a frame with a negative time would be dropped
		"yadif=deint=interlaced",
		fmt.Sprintf("scale=%d:%d", size.X, size.Y),
	}
	// The page is still wanted after an interrupt, which is how a live input ends.
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	process, err := ffmpeg.Command{Stdin: bytes.NewReader(stream), Args: []string{
		"-copyts", "-flags2", showAll, "-protocol_whitelist", "pipe", "-noautorotate", "-f", "mpegts", "-i", "pipe:0",
		"-map", "0:v:0", "-vf", strings.Join(filters, ","), "-frames:v", "1", "-pix_fmt", "rgba", "-f", "rawvideo", "pipe:1",
	}}.Start(ctx)
	if err != nil {
		return nil, errUndecodable
	}
	// ffmpeg may fail over damage elsewhere in the clip, and yet give the frame.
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
