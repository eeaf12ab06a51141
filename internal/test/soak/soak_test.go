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
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
)

var length = flag.Duration("soak", 72*time.Hour, "how long the soak runs, in virtual time")

const (
	frame = 40 * time.Millisecond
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

// box is the daemon, and what the test has done to it.
type box struct {
	t       *testing.T
	random  *rand.Rand
	daemon  *daemon.Daemon
	air     io.Writer
	outputs []*output

	checks, excused, wraps, visits, damages, faults, modes int64
}

func TestThreeDays(t *testing.T) {
	span := *length
	if testing.Short() || testenv.Race {
		span = 20 * time.Minute
	}
	synctest.Test(t, func(t *testing.T) {
		b := start(t)
		defer b.healAll()
		b.fillHistory()
		end := time.Now().Add(span)
		b.visit(span / 72)
		heap, goroutines := b.footprint()
		b.visit(span * 27 / 72) // long enough for the PTS to come full circle
		for time.Now().Before(end) {
			b.visit(5*time.Second + time.Duration(b.random.Int64N(int64(span/144))))
		}
		heapAfter, goroutinesAfter := b.footprint()

		t.Logf("%v: %d channel changes, %d PTS wraps, %d bouts of damage, %d bus faults, %d changes of mode; "+
			"%d frames checked and %d excused; heap %d to %d bytes, goroutines %d to %d",
			span, b.visits, b.wraps, b.damages, b.faults, b.modes, b.checks, b.excused, heap, heapAfter, goroutines, goroutinesAfter)
		if min(b.wraps, b.damages, b.faults, b.modes) == 0 || b.excused > b.checks/10 {
			t.Error("the soak did not test what it should")
		}
		if heapAfter > heap+256<<10 || goroutinesAfter > goroutines {
			t.Error("memory or goroutines grew")
		}
	})
}

func start(t *testing.T) *box {
	b := &box{t: t, random: rand.New(rand.NewPCG(72, 0))}
	aerial, b.air = io.Pipe()
	config := daemon.Config{
		Args:     []string{"--input", "aerial://", "--state-dir", t.TempDir()},
		NoSocket: true, Stdout: io.Discard, Stderr: io.Discard,
		OnStart: func(d *daemon.Daemon) { b.daemon = d },
	}
	for i, description := range testenv.Must(boards.Load("sim-dual"))(t).Outputs() {
		o, wired := newOutput(t, description, 2*int64(i))
		b.outputs, config.Outputs = append(b.outputs, o), append(config.Outputs, wired)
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

// fillHistory makes more changes than the daemon keeps, so that keeping them is not taken for a leak.
func (b *box) fillHistory() {
	for i := range 1000 {
		b.do(fmt.Sprint("force 720x576 4:3 ", 10+i%2))
	}
	b.do("force off")
}

func (b *box) do(command string) {
	_, err := b.daemon.Do(command)
	testenv.NoError(b.t, err)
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
	b.do(tune)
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
	if c.random.IntN(5000) == 0 {
		c.changeMode()
	}
	for _, o := range c.outputs {
		c.watch(o)
	}
	c.frame++
	return size, err
}

// watch checks the picture that an output should be showing now.
func (c *channel) watch(o *output) {
	switch shown := c.frame - o.lag; {
	case c.frame == 0, shown < 0 && o.leftOn == afd.Format{}:
		c.excused++
	case shown < 0: // the old channel's shape stays, without its AFD
		c.check(o, o.leftOn, shown)
	case c.lostAt <= shown+1 && shown <= c.lostAt+recovery:
		c.excused++
		o.leftOn = afd.Format{}
	default:
		c.check(o, c.sequence.At(shown).Format, shown)
		o.leftOn = c.sequence.At(shown + 1).Format
		o.leftOn.AFD = afd.None
	}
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

func (b *box) footprint() (heap uint64, goroutines int) {
	b.healAll()
	synctest.Wait()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc, runtime.NumGoroutine()
}
