package input

import (
	"context"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
)

const packetSize = 188

// fakeAdapter plays a stream over and over on each demux that is tuned.
type fakeAdapter struct {
	mu        sync.Mutex
	stream    []byte
	perSecond int // packets
	decoders  []linux.DVBDecoder
	tuned     map[int]bool
	slots     int
	overflow  bool
	gone      bool
	open      *fakeFilter
	reads     int
}

func newAdapter(t *testing.T, demuxes int) (*fakeAdapter, *DecoderWatch) {
	stream, err := gen.Stream{Pictures: gen.HeadersOnly, Sequence: gen.Sequence{
		{Format: afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: 8}, Frames: 16 * 25},
	}}.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	a := &fakeAdapter{
		stream: stream, perSecond: len(stream) / packetSize / 16, slots: 16,
		decoders: make([]linux.DVBDecoder, demuxes), tuned: map[int]bool{0: true},
	}
	watch := NewDecoderWatch("dvb://")
	watch.adapter = a
	return a, watch
}

// then makes a change, and lets time pass.
func (a *fakeAdapter) then(d time.Duration, change func()) {
	a.mu.Lock()
	change()
	a.mu.Unlock()
	time.Sleep(d)
	synctest.Wait()
}

func (a *fakeAdapter) abandoned(time.Time, bool) bool { return a.gone }

func (a *fakeAdapter) decoder(demux int) (linux.DVBDecoder, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if demux >= len(a.decoders) {
		return linux.DVBDecoder{}, fs.ErrNotExist
	}
	return a.decoders[demux], nil
}

func (a *fakeAdapter) openFilter(demux int, pid uint16) (dvbFilter, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case demux >= len(a.decoders):
		return nil, fs.ErrNotExist
	case pid == everyPID:
		return nil, syscall.EINVAL
	}
	a.open = &fakeFilter{a: a, demux: demux, pids: []uint16{pid}, start: time.Now()}
	return a.open, nil
}

type fakeFilter struct {
	a     *fakeAdapter
	demux int
	pids  []uint16
	start time.Time
	sent  int
}

func (f *fakeFilter) Read(p []byte) (n int, err error) {
	a := f.a
	a.mu.Lock()
	defer a.mu.Unlock()
	a.reads++
	due := int(time.Since(f.start).Seconds() * float64(a.perSecond))
	if a.overflow {
		a.overflow, f.sent = false, due
		return 0, linux.ErrOverflow
	}
	for ; f.sent < due && n+packetSize <= len(p); f.sent++ {
		packet := a.stream[f.sent%(len(a.stream)/packetSize)*packetSize:][:packetSize]
		if a.tuned[f.demux] && slices.Contains(f.pids, uint16(packet[1]&0x1F)<<8|uint16(packet[2])) {
			n += copy(p[n:], packet)
		}
	}
	return n, nil
}

func (f *fakeFilter) Add(pid uint16) error {
	if len(f.pids) == f.a.slots {
		return syscall.EBUSY
	}
	f.pids = append(f.pids, pid)
	return nil
}

func (f *fakeFilter) AddTable(pid uint16) error { return f.Add(pid) }

func (f *fakeFilter) Remove(pid uint16) error {
	f.pids = slices.DeleteFunc(f.pids, func(p uint16) bool { return p == pid })
	return nil
}

func (f *fakeFilter) Close() error {
	f.a.mu.Lock()
	defer f.a.mu.Unlock()
	f.a.open = nil
	return nil
}

type counter struct {
	media.PictureFunc
	pictures, retunes int
}

func (c *counter) Picture(media.Picture) { c.pictures++ }
func (c *counter) Retuned()              { c.retunes++ }

func receive(t *testing.T, options Options) (*dvbSource, *counter) {
	options.Slack = func() time.Duration { return 400 * time.Millisecond }
	source, seen := newDVBSource(options), new(counter)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = source.Run(ctx, seen) })
	t.Cleanup(func() { cancel(); running.Wait() })
	return source, seen
}

func TestOnlyTheNeededPIDsAreReadAndInBatches(t *testing.T) {
	for _, selection := range []media.Selection{{}, {All: true}} {
		synctest.Test(t, func(t *testing.T) {
			a, watch := newAdapter(t, 1)
			a.slots = fewestFilters
			source, seen := receive(t, Options{DecoderWatch: watch, Options: selecting(selection)})
			a.then(5*time.Second, func() {})
			a.then(5*time.Second, func() { a.overflow = true })
			overflows := media.Count{Kind: "buffer overflows", Count: 1}
			if damage := source.Summary().Damage; seen.pictures < 200 || !slices.Contains(damage, overflows) || a.reads > 150 {
				t.Errorf("%+v: %d pictures in %d reads, with %v", selection, seen.pictures, a.reads, damage)
			}
		})
	}
}

func TestATunerIsWaitedForAndLetGoWhenSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, watch := newAdapter(t, 0)
		source, seen := receive(t, Options{DecoderWatch: watch})
		for range 2 {
			a.then(3*time.Second, func() { a.decoders, a.tuned[0] = nil, false })
			if reason := source.Summary().NoPicture; a.open != nil || !strings.Contains(reason, "not exist") {
				t.Fatalf("unplugged: the filter is %v, and the reason %q", a.open, reason)
			}
			before := seen.pictures
			a.then(3*time.Second, func() { a.decoders = make([]linux.DVBDecoder, 1) })
			a.then(4*time.Second, func() { a.tuned[0] = true })
			if seen.pictures < before+50 {
				t.Fatalf("plugged in and tuned: %d pictures", seen.pictures-before)
			}
		}
	})
}

func TestTheDecoderIsFollowedFromDemuxToDemux(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, watch := newAdapter(t, 3)
		_, seen := receive(t, Options{DecoderWatch: watch})
		for i, step := range []struct {
			change func()
			demux  int
			pid    uint16
			state  hal.PlayState
			pts    int64
		}{
			{func() {}, 0, 0, hal.Playing, 0},
			{func() { a.decoders[0].PID = 512 }, 0, 512, hal.Playing, 0},
			{func() { a.decoders[2].PID = 512 }, 2, 512, hal.Playing, 0}, // demux0 keeps its old PID
			{func() { a.decoders[2].STC = 90_000 }, 2, 512, hal.Playing, 90_000},
			{func() {}, 2, 512, hal.Paused, 90_000},
			{func() { a.decoders[0], a.decoders[2].STC = linux.DVBDecoder{PID: 512, STC: 5000}, 0 }, 0, 512, hal.Playing, 5000},
			{func() { clear(a.decoders) }, 0, 0, hal.Stopped, 0},
			{func() { a.decoders[1].PID = 513 }, 1, 513, hal.Playing, 0},
			{func() { a.gone = true }, 1, 0, hal.Stopped, 0},
		} {
			a.then(0, step.change)
			got := watch.Playback()
			a.then(askInterval, func() {})
			if got.PID != step.pid || got.State != step.state || got.PTS != step.pts || a.open.demux != step.demux {
				t.Errorf("step %d: %+v on demux%d", i, got, a.open.demux)
			}
		}
		if seen.retunes != 3 {
			t.Errorf("%d retunes", seen.retunes)
		}
	})
}

func TestASilentDemuxWithAnOldPIDIsPassedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, watch := newAdapter(t, 2)
		a.decoders[0].PID, a.decoders[1].PID, a.tuned = 600, 512, map[int]bool{1: true}
		watch.Playback()
		receive(t, Options{DecoderWatch: watch})
		a.then(3*time.Second, func() {})
		if got := watch.Playback(); got.PID != 512 || a.open.demux != 1 {
			t.Errorf("%+v on demux%d", got, a.open.demux)
		}
	})
}

func TestAURLThatNamesADemuxKeepsToIt(t *testing.T) {
	for url, last := range map[string]int{"dvb://": 31, "dvb://1/": 31, "dvb:///dev/dvb/adapter1": 31, "dvb://0/0": 0, "DVB://adapter1/demux2": 2} {
		if got := NewDecoderWatch(url).last; got != last {
			t.Errorf("%s looks as far as demux%d", url, got)
		}
	}
}

func selecting(selection media.Selection) (options ingest.Options) {
	options.Selection = selection
	return options
}

// stuckAdapter is a driver in which the ioctl that starts a filter does not return.
type stuckAdapter struct {
	*fakeAdapter
	entered chan<- struct{}
	release <-chan struct{}
}

func (a stuckAdapter) openFilter(int, uint16) (dvbFilter, error) {
	select {
	case a.entered <- struct{}{}:
		<-a.release
	case <-a.release:
	}
	return nil, syscall.EIO
}

// The daemon's status and its channel changes call these two.
func TestSummaryAndSelectWaitForNoIoctl(t *testing.T) {
	a, watch := newAdapter(t, 1)
	entered, answered := make(chan struct{}), make(chan struct{})
	watch.adapter = stuckAdapter{a, entered, t.Context().Done()}
	source, _ := receive(t, Options{DecoderWatch: watch})
	<-entered
	go func() {
		defer close(answered)
		source.Summary()
		source.Select(media.Selection{Program: 2})
	}()
	select {
	case <-answered:
	case <-time.After(time.Minute):
		t.Error("they waited for the driver")
	}
}
