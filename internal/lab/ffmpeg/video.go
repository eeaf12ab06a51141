package ffmpeg

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/media"
)

// The ways in which reading video can end, besides io.EOF and a *Failure.
var (
	ErrNoVideo  = errors.New("FFmpeg finds no video in it")
	ErrCutShort = errors.New("the file is cut short")
	ErrStalled  = errors.New("no video came")
)

// InputOptions says how FFmpeg is to open a container.
type InputOptions struct {
	// Args ends with -i and its argument.
	Args  []string
	Stdin io.Reader
	// Patience, if above 0, is how long a packet may take to come.
	Patience time.Duration
}

// SeekableFile is a container in which FFmpeg can seek.
type SeekableFile struct {
	// Args ends with -i and its argument.
	Args []string
	// Origin is the Picture.PTS from which -ss counts.
	Origin media.Ticks
}

// Packet is one frame or field, as its container holds it.
type Packet struct {
	// Data is valid until the next packet is read.
	Data []byte
	// Config is the codec's configuration, such as an avcC record. It comes with the
	// first packet, and then only where the container gives another.
	Config []byte
	// PTS is the decoding time where the container has no other.
	PTS, Duration media.Ticks
	Key           bool
	// Discard says that an edit list leaves it out, though others may be built on it.
	Discard bool
}

// VideoReader reads the first video stream of a container. No one output of FFmpeg's tells all
// of a packet, so there are two: a list of times and flags, and the bytes in NUT.
type VideoReader struct {
	Facts

	process *Process
	log     *inputLog
	list    *os.File
	rows    *bufio.Scanner
	frames  *nutReader

	tick     float64 // the list's unit of time, in media.Ticks
	first    *Packet // read, but not yet given out
	corrupt  bool    // FFmpeg marked the latest packet as corrupt
	patience time.Duration
	stalled  atomic.Bool
}

// outputs asks for the list and the NUT stream. It has no filter that rewrites the video,
// as those put old parameter sets back. Both outputs have made-up decoding times, as FFmpeg spoils the presentation times of
// packets whose own go back, as they do at an edit. A tag that FFmpeg does not know
// lets any codec into NUT.
var outputs = strings.Fields(`-copyts
	-map 0:V:0 -c copy -copyinkf -flush_packets 1 -avoid_negative_ts disabled
	-bsf:v setts=pts=if(lt(PTS\,-1e18)\,DTS\,PTS):dts=N-1e12 -f framecrc pipe:3
	-map 0:V:0 -c copy -copyinkf -flush_packets 1 -map_metadata -1 -map_chapters -1
	-bsf:v setts=ts=N -tag:v aspd -strict experimental -syncpoints none -write_index 0 -f nut pipe:1`)

// OpenVideo returns once the first packet has come.
func OpenVideo(ctx context.Context, in InputOptions) (*VideoReader, error) {
	list, extraOutput, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	v := &VideoReader{log: newInputLog(), list: list, rows: bufio.NewScanner(list), patience: in.Patience}
	args := slices.Concat([]string{"-fflags", "+genpts"}, in.Args, outputs)
	v.process, err = Command{Args: args, Stdin: in.Stdin, Log: v.log.take, extraOutput: extraOutput}.Start(ctx)
	extraOutput.Close()
	if err != nil {
		list.Close()
		return nil, err
	}
	first, err := v.Next()
	if err != nil {
		v.Close()
		return nil, cmp.Or(ctx.Err(), noVideoFor(err))
	}
	v.first, v.Facts = &first, v.log.await()
	return v, nil
}

func noVideoFor(err error) error {
	if errors.Is(err, io.EOF) || strings.Contains(err.Error(), "matches no streams") {
		return ErrNoVideo
	}
	return err
}

// Next returns the packets in coded order.
func (v *VideoReader) Next() (Packet, error) {
	if first := v.first; first != nil {
		v.first = nil
		return *first, nil
	}
	if v.patience > 0 {
		defer time.AfterFunc(v.patience, v.giveUp).Stop()
	}
	p, size, ok := v.nextRow()
	if !ok {
		_, _ = io.Copy(io.Discard, v.process) // ending reports any error
		return p, v.ending()
	}
	if v.frames == nil {
		v.frames = newNUTReader(v.process)
	}
	data, err := v.frames.next()
	switch {
	case errors.Is(err, errNUT), err == nil && len(data) != size:
		return p, errNUT
	case err != nil:
		return p, v.ending()
	}
	p.Data, p.Config = data, v.frames.config
	v.frames.config = nil
	return p, nil
}

func (v *VideoReader) giveUp() {
	v.stalled.Store(true)
	v.process.kill()
}

// The list opens with lines such as "#tb 0: 1/25". A row is as in
//
//	0, -7200, 3600, 3600, 622, 0x0cdba514, F=0x4
//
// for stream, DTS, PTS, duration, size, checksum, and the flags of all but a plain key frame.
var (
	timeBaseRow = regexp.MustCompile(`^#tb 0: (\d+)/(\d+)`)
	packetRow   = regexp.MustCompile(`^0, +\S+, +(-?\d+), +(-?\d+), +(\d+), \w+(?:, F=0x(\w+))?`)
)

func (v *VideoReader) nextRow() (p Packet, size int, ok bool) {
	const (
		key = 1 << iota
		corrupt
		discard
	)
	for v.rows.Scan() {
		m := packetRow.FindStringSubmatch(v.rows.Text())
		if m == nil {
			if units, scale := pair(timeBaseRow, v.rows.Text()); scale > 0 {
				v.tick = float64(media.Second) * float64(units) / float64(scale)
			}
			continue
		}
		size, _ = strconv.Atoi(m[3]) // Next checks it
		flags, err := strconv.ParseUint(m[4], 16, 32)
		if err != nil {
			flags = key
		}
		v.corrupt = flags&corrupt != 0
		return Packet{PTS: v.ticks(m[1]), Duration: v.ticks(m[2]), Key: flags&key != 0, Discard: flags&discard != 0}, size, true
	}
	return p, 0, false
}

func (v *VideoReader) ticks(text string) media.Ticks {
	const century = 100 * 365 * 86400 * float64(media.Second)
	units, _ := strconv.ParseFloat(text, 64) // the pattern has only digits
	return media.Ticks(math.Round(min(max(units*v.tick, -century), century)))
}

// ending says why FFmpeg's output has ended.
func (v *VideoReader) ending() error {
	err := v.process.Wait()
	v.log.mu.Lock()
	defer v.log.mu.Unlock()
	failure, failed := errors.AsType[*Failure](err)
	switch {
	case v.stalled.Load():
		return fmt.Errorf("%w for %v", ErrStalled, v.patience)
	case err != nil && !failed:
		return err
	case v.log.cutShort, v.corrupt:
		v.log.complaints = nil // the cut is their cause
		return ErrCutShort
	case failed:
		failure.Said, v.log.complaints = v.log.complaints, nil
		return failure
	}
	return io.EOF
}

// Complaints returns the errors that FFmpeg has met and gone on from.
func (v *VideoReader) Complaints() []string {
	v.log.mu.Lock()
	defer v.log.mu.Unlock()
	return slices.Clone(v.log.complaints)
}

// Close stops FFmpeg.
func (v *VideoReader) Close() error {
	_ = v.process.Close() // Next has reported any failure that mattered
	return v.list.Close()
}
