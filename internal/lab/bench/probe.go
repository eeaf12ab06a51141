package main

import (
	"fmt"
	"os"
	"runtime"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
)

// clip is a kind of video to measure on.
type clip struct {
	title, picture, encoder, parser string
	repeats                         int // of ten seconds, to pass 200 MB
	target                          float64
}

var (
	mpeg2Clip = clip{"6 Mbit/s MPEG-2", "720x576", "mpeg2video -b:v 6M -maxrate 6M -bufsize 1835k -g 12 -bf 2", "mpegvideoparse", 28, 4}
	h264Clip  = clip{"12 Mbit/s H.264", "1920x1080", "libx264 -preset superfast -b:v 12M -maxrate 12M -bufsize 12M -g 25", "h264parse", 14, 5}
)

// encode makes in.ts from a noisy picture, so that no stuffing makes the work easy.
func (b *bench) encode(c clip, seconds, repeats int) error {
	return b.prepare(
		fmt.Sprintf("ffmpeg -y -v error -f lavfi -i testsrc2=d=%d:r=25:s=%s,noise=alls=12:allf=t -aspect 16:9 -c:v %s clip.ts", seconds, c.picture, c.encoder),
		fmt.Sprintf("ffmpeg -y -v error -stream_loop %d -i clip.ts -c copy long.ts", repeats-1),
		"aspectctl gen -o in.ts --stamp long.ts --sequence 8@2s,9@2s --loop",
	)
}

// probe races aspectctl probe against GStreamer.
func (b *bench) probe() error {
	for _, c := range []clip{mpeg2Clip, h264Clip} {
		if err := b.encode(c, 10, c.repeats); err != nil {
			return err
		}
		size, packets, allocations, err := b.countAllocations("in.ts")
		if err != nil {
			return err
		}
		heading(fmt.Sprintf("probe: %d MB of %s", size/1e6, c.title))
		if err := b.race("aspectctl probe in.ts",
			peer{"GStreamer", "gst-launch-1.0 -q filesrc location=in.ts blocksize=65536 ! tsdemux ! " + c.parser + " ! fakesink", c.target},
			peer{"FFmpeg", "ffmpeg -v error -i in.ts -c copy -f null -", 0},
			peer{"dd", "dd if=in.ts of=/dev/null bs=256k", 0},
		); err != nil {
			return err
		}
		row("allocations", fmt.Sprintf("%d in all, for %d packets", allocations, packets))
	}
	return nil
}

func (b *bench) countAllocations(name string) (size, packets int64, allocations uint64, err error) {
	file, err := os.Open(b.path(name))
	if err != nil {
		return 0, 0, 0, err
	}
	defer file.Close()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d := mpegts.New(noPictures, media.Selection{All: true})
	size, err = file.WriteTo(d)
	runtime.ReadMemStats(&after)
	return size, d.Summary().Packets, after.Mallocs - before.Mallocs, err
}

var noPictures = media.PictureFunc(func(media.Picture) {})
