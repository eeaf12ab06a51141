package soak

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/daemon"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
)

var length = flag.Duration("soak", 72*time.Hour, "how long the soak runs, in virtual time")

const (
	frame = 40 * time.Millisecond
	// The board's delay of half a frame puts each check in the middle of a picture,
	// the one that was sent lag frames before.
	lag = int64(gen.Delay/frame) + 1
	// recovery is the frames until the next sequence header, which is all that
	// can make up for one that was lost.
	recovery = 14
	// calm is the least number of frames between two bouts of damage.
	calm = 50

	wrongPicture = "the judge finds a wrong picture"
)

// aerial is what the daemon's input reads.
var aerial io.ReadCloser

func init() {
	demux.Register("aerial", func(context.Context, string) (demux.Input, error) {
		return demux.Input{Stream: aerial, Live: true}, nil
	})
}

// sight is what the judge is shown.
type sight struct {
	format afd.Format
	chips  sim.State
}

// box is the daemon, and what the test has done to it.
type box struct {
	t      *testing.T
	random *rand.Rand
	daemon *daemon.Daemon
	air    io.Writer
	chips  *sim.Board
	bench  *conform.Bench

	passed       sight      // the last that the judge let pass
	leftOn       afd.Format // what a channel change would leave on screen, or zero if in doubt
	excusedUntil time.Time  // a poll after the last fault ends

	checks, excused, wraps, visits, damages, faults int64
}

func TestThreeDays(t *testing.T) {
	span := *length
	if testing.Short() || testenv.Race {
		span = 20 * time.Minute
	}
	synctest.Test(t, func(t *testing.T) {
		b := start(t)
		defer b.healAll()
		end := time.Now().Add(span)
		b.visit(span / 72)
		heap, goroutines := b.footprint()
		b.visit(span * 27 / 72) // long enough for the PTS to come full circle
		for time.Now().Before(end) {
			b.visit(5*time.Second + time.Duration(b.random.Int64N(int64(span/144))))
		}
		heapAfter, goroutinesAfter := b.footprint()

		t.Logf("%v: %d channel changes, %d PTS wraps, %d bouts of damage, %d bus faults; %d frames checked and %d excused; "+
			"heap %d to %d bytes, goroutines %d to %d",
			span, b.visits, b.wraps, b.damages, b.faults, b.checks, b.excused, heap, heapAfter, goroutines, goroutinesAfter)
		if b.wraps == 0 || b.damages == 0 || b.faults == 0 || b.excused > b.checks/10 {
			t.Error("the soak did not test what it should")
		}
		if heapAfter > heap+256<<10 || goroutinesAfter > goroutines {
			t.Error("memory or goroutines grew")
		}
	})
}

func start(t *testing.T) *box {
	description, err := boards.Load("sim")
	if err != nil {
		t.Fatal(err)
	}
	board, chips, err := description.Simulate(nil)
	if err != nil {
		t.Fatal(err)
	}
	bench, err := conform.NewBench(description)
	if err != nil {
		t.Fatal(err)
	}
	b := &box{t: t, random: rand.New(rand.NewPCG(72, 0)), chips: chips, bench: bench}
	aerial, b.air = io.Pipe()
	board.Delay = frame / 2
	config := daemon.Config{
		Args:  []string{"--input", "aerial://", "--state-dir", t.TempDir()},
		Board: &board, NoSocket: true, Stdout: io.Discard, Stderr: io.Discard,
		OnStart: func(d *daemon.Daemon) { b.daemon = d },
	}
	miswire(&config)
	ended := make(chan error)
	go func() { ended <- daemon.Run(t.Context(), config) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	synctest.Wait()
	return b
}

// visit tunes to a new channel and watches it.
func (b *box) visit(span time.Duration) {
	b.visits++
	stream := gen.Stream{
		Sequence: b.programme(), Length: int64(span / frame), Pictures: gen.HeadersOnly,
		Signal: gen.Signal(b.visits % 2), Program: media.Program(b.visits), PID: media.PID(0x100 + b.visits%3),
		StartPTS: media.Wrap - 1 - media.Ticks(b.random.Int64N(int64(2*span/time.Second)))*media.Second%media.Wrap,
	}
	b.wraps += int64((stream.StartPTS + media.Ticks(span/time.Second)*media.Second) / media.Wrap)
	tune := "tune auto"
	if b.visits%4 < 2 { // otherwise only the tuner knows
		tune = fmt.Sprint("tune ", stream.Program)
	}
	if _, err := b.daemon.Do(tune); err != nil {
		b.t.Fatal(err)
	}
	if err := stream.Play(b.t.Context(), &channel{box: b, sequence: stream.Sequence, lostAt: -calm}); err != nil {
		b.t.Fatal(err)
	}
	time.Sleep(frame)
}

// channel takes a stream a frame at a time, as it is played.
type channel struct {
	*box
	sequence gen.Sequence

	frame     int64
	damagedAt int64
	// lostAt is the last change of format that could not be seen in time.
	lostAt int64
}

func (c *channel) Write(packets []byte) (int, error) {
	size := len(packets)
	if c.frame-c.damagedAt > calm && c.random.IntN(200) == 0 {
		c.damagedAt, packets = c.frame, c.damage(packets)
		if c.sequence.At(c.frame).Format != c.sequence.At(c.frame-1).Format {
			c.lostAt = c.frame
		}
		// The end of an AFD is believed only once the packet after it is seen to be in sync.
		if c.sequence.At(c.frame-1).Format.AFD == afd.None && c.sequence.At(c.frame-2).Format.AFD != afd.None {
			c.lostAt = c.frame - 1
		}
	}
	_, err := c.air.Write(packets)
	if c.random.IntN(3000) == 0 {
		c.fault()
	}
	switch shown := c.frame - lag; {
	case c.frame == 0, shown < 0 && c.leftOn == afd.Format{}:
		c.excused++
	case shown < 0: // the old channel's shape stays, without its AFD
		c.check(c.leftOn, shown)
	case c.lostAt <= shown+1 && shown <= c.lostAt+recovery:
		c.excused++
		c.leftOn = afd.Format{}
	default:
		c.check(c.sequence.At(shown).Format, shown)
		c.leftOn = c.sequence.At(shown + 1).Format
		c.leftOn.AFD = afd.None
	}
	c.frame++
	return size, err
}

func (b *box) programme() gen.Sequence {
	sequence := make(gen.Sequence, 16)
	for i := range sequence {
		sequence[i] = gen.Step{Frames: 20 + b.random.IntN(500), Format: afd.Format{
			Width: []int{544, 704, 720}[b.random.IntN(3)], Height: 576,
			Aspect: afd.Aspect4x3 + afd.Aspect(b.random.IntN(2)), AFD: afd.Code(b.random.IntN(17)),
		}}
	}
	return sequence
}

// damage loses a frame's packets, in one of the ways that a tuner does.
func (b *box) damage(packets []byte) []byte {
	b.damages++
	switch b.random.IntN(3) {
	case 0:
		for i := 1; i < len(packets); i += ts.PacketSize {
			packets[i] |= 0x80 // transport_error_indicator
		}
		return packets
	case 1:
		return make([]byte, ts.PacketSize) // no sync byte
	}
	return nil
}

func (b *box) fault() {
	role, lasts := sim.Role(b.random.IntN(4)), time.Duration(b.random.Int64N(int64(5*time.Second)))
	if time.Now().Before(b.excusedUntil) {
		return
	}
	b.faults++
	[]func(sim.Role){b.chips.Fail, b.chips.Hang, b.chips.Reset}[b.random.IntN(3)](role)
	time.AfterFunc(lasts, func() { b.chips.Heal(role) })
	b.excusedUntil = time.Now().Add(lasts + firmware.PollInterval + frame)
}

func (b *box) healAll() {
	for role := range 4 {
		b.chips.Heal(sim.Role(role))
	}
}

func (b *box) check(format afd.Format, n int64) {
	if time.Now().Before(b.excusedUntil) {
		b.excused++
		return
	}
	b.checks++
	seen := sight{format, b.chips.State()}
	if seen == b.passed {
		return
	}
	if faults := b.bench.Judge(conform.Case{Format: format, Television: afd.Panel16x9}, seen.chips).Faults(); len(faults) > 0 {
		b.t.Fatalf("%s on channel %d, frame %d, %v: %v", wrongPicture, b.visits, n, format, faults)
	}
	b.passed = seen
}

func (b *box) footprint() (heap uint64, goroutines int) {
	b.healAll()
	synctest.Wait()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc, runtime.NumGoroutine()
}
