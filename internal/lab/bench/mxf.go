package main

import (
	"fmt"
	"io"
	"os"
)

// mxf races probe against FFmpeg's copy to nowhere, and compares its memory on a tenth of the file.
func (b *bench) mxf() error {
	const repeats = 80 // of two seconds, to reach 1 GB
	err := b.prepare(
		"ffmpeg -y -v error -f lavfi -i testsrc2=d=2:r=25:s=1920x1080,noise=alls=12:allf=t -pix_fmt yuv422p "+
			"-c:v mpeg2video -b:v 50M -maxrate 50M -bufsize 17M -g 12 -bf 2 clip.mxf",
		fmt.Sprintf("ffmpeg -y -v error -stream_loop %d -i clip.mxf -c copy long.mxf", repeats-1),
		fmt.Sprintf("ffmpeg -y -v error -stream_loop %d -i clip.mxf -c copy short.mxf", repeats/10-1),
	)
	if err != nil {
		return err
	}
	defer os.Remove(b.path("long.mxf"))
	info, err := os.Stat(b.path("long.mxf"))
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("mxf: %d MB of 50 Mbit/s MPEG-2", info.Size()/1e6))
	const halfAgain = 0.67 // FFmpeg's time over ours
	err = b.race("aspectctl probe long.mxf",
		peer{"FFmpeg", "ffmpeg -v error -i long.mxf -c copy -f null -", halfAgain},
		peer{"dd", "dd if=long.mxf of=/dev/null bs=256k", 0},
	)
	if err != nil {
		return err
	}
	var peak [2]string
	for i, name := range []string{"short.mxf", "long.mxf"} {
		if _, peak[i], err = b.piped("aspectctl probe -", b.sending(name)); err != nil {
			return err
		}
	}
	row("peak memory", fmt.Sprintf("%s on a tenth, %s on all of it", peak[0], peak[1]))
	return nil
}

func (b *bench) sending(name string) func(io.Writer) error {
	return func(w io.Writer) error {
		file, err := os.Open(b.path(name))
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(w, file)
		return err
	}
}
