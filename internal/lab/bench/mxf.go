package main

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// mxf races probe against FFmpeg's copy to nowhere, on each way of wrapping the frames.
func (b *bench) mxf() error {
	err := b.prepare("ffmpeg -y -v error -f lavfi -i testsrc2=d=2:r=25:s=1920x1080,noise=alls=12:allf=t -pix_fmt yuv422p " +
		"-c:v mpeg2video -b:v 50M -maxrate 50M -bufsize 17M -g 12 -bf 2 clip.mxf")
	if err != nil {
		return err
	}
	defer os.Remove(b.path("long.mxf"))
	if err := b.raceMXF("frame-wrapped", "mxf"); err != nil {
		return err
	}
	return b.raceMXF("clip-wrapped", "mxf_opatom")
}

// raceMXF has one of FFmpeg's muxers make the file. It also compares our memory with that for a tenth of it.
func (b *bench) raceMXF(wrapping, muxer string) error {
	const repeats = 80 // of two seconds, to reach 1 GB
	err := b.prepare(
		fmt.Sprintf("ffmpeg -y -v error -stream_loop %d -i clip.mxf -c copy -f %s long.mxf", repeats-1, muxer),
		fmt.Sprintf("ffmpeg -y -v error -stream_loop %d -i clip.mxf -c copy -f %s short.mxf", repeats/10-1, muxer),
	)
	if err != nil {
		return err
	}
	info, err := os.Stat(b.path("long.mxf"))
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("mxf: %d MB of 50 Mbit/s MPEG-2, %s", info.Size()/1e6, wrapping))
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
		peak[i], err = b.peakMemory("aspectctl probe " + name)
		if err != nil {
			return err
		}
	}
	row("peak memory", fmt.Sprintf("%s on a tenth, %s on all of it", peak[0], peak[1]))
	return nil
}

// peakMemory watches a command until it ends. The kernel's own figure at its exit would count FFmpeg's too.
func (b *bench) peakMemory(line string) (peak string, err error) {
	cmd := b.command(line)
	if err := cmd.Start(); err != nil {
		return "", err
	}
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // an error counts as its end
		_, rest, isRunning := strings.Cut(string(status), "VmHWM:")
		if !isRunning {
			return strings.TrimSpace(peak), cmd.Wait()
		}
		peak, _, _ = strings.Cut(rest, "\n")
		time.Sleep(time.Millisecond)
	}
}
