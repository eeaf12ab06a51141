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

// DecoderWatch watches the box's hardware decoder, which is the player of a dvb:// input.
// It finds which demux feeds the decoder, and what the decoder is playing.
type DecoderWatch struct {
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

// NewDecoderWatch returns the DecoderWatch of a dvb:// URL, or nil for any other name. It opens nothing.
func NewDecoderWatch(name string) *DecoderWatch {
	device, err := linux.ParseDVB(name)
	if err != nil || Scheme(name) != "dvb" {
		return nil
	}
	w := &DecoderWatch{
		adapter: newKernelAdapter(device.Adapter),
		first:   device.Demux,
		last:    device.Demux,
		demux:   device.Demux,
	}
	if !namesDemux(name) {
		w.last = maxDemuxes - 1
	}
	return w
}

// namesDemux reports whether a dvb:// URL names a demux as well as an adapter.
func namesDemux(url string) bool {
	_, path, _ := strings.Cut(url, "://")
	path = strings.Trim(strings.TrimPrefix(path, "/dev/dvb"), "/ ")
	return strings.Contains(path, "/")
}

// Playback returns the decoder's video PID and clock, as far as the driver gives them.
func (w *DecoderWatch) Playback() hal.Playback {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	if now.Sub(w.askedAt) < askInterval {
		return w.playback
	}
	w.askedAt = now
	was := w.playback
	decoder := w.findDecoder()
	w.playback = hal.Playback{Player: "the decoder on demux" + strconv.Itoa(w.demux), PID: decoder.PID}
	w.decoded = w.decoded || decoder.PID != 0
	abandoned := w.adapter.abandoned(now, w.decoded)
	switch {
	case abandoned:
		w.playback = hal.Playback{State: hal.Stopped}
	case w.decoded && decoder.PID == 0:
		w.playback.State = hal.Stopped
	case decoder.STC != 0:
		w.playback.PTS, w.playback.At = decoder.STC, time.Now()
		if moved := decoder.STC - was.PTS; max(moved, -moved) <= stillSTC {
			w.playback.State = hal.Paused
		}
	}
	return w.playback
}

// findDecoder finds the demux that feeds the decoder. A demux may keep a PID that is no longer in
// use. So one whose PID has just changed wins, then one that has a clock, then the one being read.
func (w *DecoderWatch) findDecoder() linux.DVBDecoder {
	was, wasReading := w.decoders, w.demux
	w.decoders = nil
	var best linux.DVBDecoder
	bestScore, candidates := 0, 0
	for demux := w.first; demux <= w.last; demux++ {
		decoder, err := w.adapter.decoder(demux)
		if err != nil {
			break
		}
		w.decoders = append(w.decoders, decoder)
		if decoder.PID == 0 {
			continue
		}
		candidates++
		i := demux - w.first
		changed := i < len(was) && was[i].PID != decoder.PID
		score := rank(changed, decoder.STC != 0, demux == wasReading)
		if score > bestScore {
			best, bestScore = decoder, score
			w.demux = demux
			w.guessed = w.guessed && !changed
		}
	}
	if len(was) == 0 && candidates > 1 {
		w.guessed = true
	}
	if len(w.decoders) == 0 { // unplugged: what comes back may have another kind of player
		w.decoded, w.demux = false, w.first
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
func (w *DecoderWatch) currentDemux() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.demux
}

// noteDelivery is told whether the demux delivered anything. If it did, it is no longer a guess.
// If a guessed demux did not, the next one that has a PID is tried.
func (w *DecoderWatch) noteDelivery(delivered bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if delivered {
		w.guessed = false
	}
	if !w.guessed {
		return
	}
	for step := range w.decoders {
		i := (w.demux - w.first + step + 1) % len(w.decoders)
		if w.decoders[i].PID != 0 {
			w.demux = w.first + i
			return
		}
	}
}
