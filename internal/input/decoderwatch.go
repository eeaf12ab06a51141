package input

import (
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/linux"
)

const (
	// maxDemuxes is how many of an adapter's demuxes are looked at.
	maxDemuxes = 32
	// askInterval keeps a busy caller from asking the driver too often.
	askInterval = 200 * time.Millisecond
	// stillSTC is how far the decoder's clock may move, in ticks, and count as paused.
	stillSTC = 90
)

// dvbAdapter is the kernel's side of a DVB adapter.
type dvbAdapter interface {
	decoder(demux int) (linux.DVBDecoder, error)
	openFilter(demux int, pid uint16) (dvbFilter, error)
	// abandoned reports whether another program was using the adapter, and none is now.
	// hasDecoder says whether the adapter has fed a hardware decoder.
	abandoned(now time.Time, hasDecoder bool) bool
}

// Tuner watches the box's hardware decoder, which is the player of a dvb:// input.
// It finds which demux feeds the decoder, and what the decoder is playing.
type Tuner struct {
	adapter     dvbAdapter
	first, last int // the range of demuxes that may feed the decoder

	mu       sync.Mutex
	askedAt  time.Time
	decoders []linux.DVBDecoder // what each demux last said, starting with first
	demux    int                // the one to read
	guessed  bool               // demux is one of several that had a video PID at the start
	decoded  bool               // some demux has had a video PID
	playback hal.Playback
}

// NewTuner returns the Tuner of a dvb:// URL, or nil for any other name. It opens nothing.
func NewTuner(name string) *Tuner {
	device, err := linux.ParseDVB(name)
	if err != nil || Scheme(name) != "dvb" {
		return nil
	}
	t := &Tuner{
		adapter: newKernelAdapter(device.Adapter),
		first:   device.Demux,
		last:    device.Demux,
		demux:   device.Demux,
	}
	if !namesDemux(name) {
		t.last = maxDemuxes - 1
	}
	return t
}

// namesDemux reports whether a dvb:// URL names a demux as well as an adapter.
func namesDemux(url string) bool {
	_, path, _ := strings.Cut(url, "://")
	path = strings.Trim(strings.TrimPrefix(path, "/dev/dvb"), "/ ")
	return strings.Contains(path, "/")
}

// Playback returns the decoder's video PID and clock, as far as the driver gives them.
func (t *Tuner) Playback() hal.Playback {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	if now.Sub(t.askedAt) < askInterval {
		return t.playback
	}
	t.askedAt = now
	was := t.playback
	decoder := t.findDecoder()
	t.playback = hal.Playback{Player: "the decoder on demux" + strconv.Itoa(t.demux), PID: decoder.PID}
	t.decoded = t.decoded || decoder.PID != 0
	abandoned := t.adapter.abandoned(now, t.decoded)
	switch {
	case abandoned:
		t.playback = hal.Playback{State: hal.Stopped}
	case t.decoded && decoder.PID == 0:
		t.playback.State = hal.Stopped
	case decoder.STC != 0:
		t.playback.PTS, t.playback.At = decoder.STC, time.Now()
		if moved := decoder.STC - was.PTS; max(moved, -moved) <= stillSTC {
			t.playback.State = hal.Paused
		}
	}
	return t.playback
}

// findDecoder finds the demux that feeds the decoder. A demux may keep a PID that is no longer in
// use. So one whose PID has just changed wins, then one that has a clock, then the one being read.
func (t *Tuner) findDecoder() linux.DVBDecoder {
	was, wasReading := t.decoders, t.demux
	t.decoders = nil
	var best linux.DVBDecoder
	bestScore, candidates := 0, 0
	for demux := t.first; demux <= t.last; demux++ {
		decoder, err := t.adapter.decoder(demux)
		if err != nil {
			break
		}
		t.decoders = append(t.decoders, decoder)
		if decoder.PID == 0 {
			continue
		}
		candidates++
		i := demux - t.first
		changed := i < len(was) && was[i].PID != decoder.PID
		score := rank(changed, decoder.STC != 0, demux == wasReading)
		if score > bestScore {
			best, bestScore = decoder, score
			t.demux = demux
			t.guessed = t.guessed && !changed
		}
	}
	if len(was) == 0 && candidates > 1 {
		t.guessed = true
	}
	if len(t.decoders) == 0 { // unplugged: what comes back may have another kind of player
		t.decoded, t.demux = false, t.first
	}
	return best
}

// rank scores a list of merits, of which each outweighs all that follow.
func rank(merits ...bool) int {
	score := 1
	for _, merit := range merits {
		score *= 2
		if merit {
			score++
		}
	}
	return score
}

// currentDemux returns the demux to read.
func (t *Tuner) currentDemux() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.demux
}

// noteDelivery is told whether the demux delivered anything. If it did, it is no longer a guess.
// If a guessed demux did not, the next one that has a PID is tried.
func (t *Tuner) noteDelivery(delivered bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if delivered {
		t.guessed = false
	}
	if !t.guessed {
		return
	}
	for step := range t.decoders {
		i := (t.demux - t.first + step + 1) % len(t.decoders)
		if t.decoders[i].PID != 0 {
			t.demux = t.first + i
			return
		}
	}
}
