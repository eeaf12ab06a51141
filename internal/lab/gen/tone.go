package gen

import (
	"context"
	"errors"
	"io"

	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/raw/frame"
)

// typeADTS is the stream type of AAC sound in ADTS frames.
const typeADTS psi.StreamType = 0x0F

// toneRate is that of frames of 1024 samples at 48 kHz.
var toneRate = frame.Rate{Num: 48_000, Den: 1024}

// tone is frames of a steady 1 kHz that can be repeated for ever without a click.
type tone [][]byte

// encodeTone has FFmpeg make a tone in stereo AAC.
func encodeTone(ctx context.Context) (tone, error) {
	const (
		settling    = 21 // frames that the encoder takes to find its level
		wholeCycles = 3  // frames that hold exactly 64 cycles
		headerLen   = 7
	)
	process, err := ffmpeg.Command{Args: []string{
		"-f", "lavfi", "-i", "sine=frequency=1000:sample_rate=48000:duration=1",
		"-ac", "2", "-c:a", "aac", "-aac_pns", "0", "-b:a", "96k", "-f", "adts", "pipe:1",
	}}.Start(ctx)
	if err != nil {
		return nil, explainFFmpeg(ctx, err)
	}
	data, err := io.ReadAll(process)
	if err := explainFFmpeg(ctx, err); err != nil {
		return nil, err
	}
	var frames tone
	for len(data) >= headerLen {
		length := min(max(int(data[3]&3)<<11|int(data[4])<<3|int(data[5]>>5), headerLen), len(data))
		frames, data = append(frames, data[:length]), data[length:]
	}
	if len(frames) < settling+wholeCycles {
		return nil, errors.New("FFmpeg could not encode the sound")
	}
	return frames[settling:][:wholeCycles], nil
}
