package input

import (
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"example.com/aspectd/hal/linux"
)

// kernelAdapter is the dvbAdapter at /dev/dvb/adapterN.
type kernelAdapter struct {
	number    int
	dir       string
	frontends *deviceWatch
	dvrs      *deviceWatch // the devices through which a recording is played
	player    playerSearch

	mu        sync.Mutex
	held      *linux.DVBFilter // the last filter that was opened, or nil
	heldDemux int
}

func newKernelAdapter(number int) *kernelAdapter {
	return &kernelAdapter{
		number:    number,
		dir:       filepath.Dir(linux.DVB{Adapter: number}.String()),
		frontends: new(deviceWatch),
		dvrs:      new(deviceWatch),
	}
}

// decoder asks through the filter that is already open if it can, because each open of the
// device uses up one of the demux's few filters.
func (a *kernelAdapter) decoder(demux int) (linux.DVBDecoder, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.held != nil && a.heldDemux == demux {
		if decoder, err := a.held.Decoder(); err == nil {
			return decoder, nil
		}
	}
	decoder, err := linux.DVB{Adapter: a.number, Demux: demux}.Decoder()
	if errors.Is(err, syscall.EMFILE) {
		return decoder, nil // the demux is full, not unplugged
	}
	return decoder, err
}

func (a *kernelAdapter) openFilter(demux int, pid uint16) (dvbFilter, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	f, err := linux.OpenDVBFilter(linux.DVB{Adapter: a.number, Demux: demux}, pid)
	if err != nil {
		return nil, err
	}
	a.held, a.heldDemux = f, demux
	return f, nil
}

// abandoned decides whether the player has stopped. Without a hardware decoder, a closed front end
// shows that. A box with a decoder also closes its front end while it plays a recording, or while
// the viewer watches another tuner, so there it takes more evidence.
func (a *kernelAdapter) abandoned(now time.Time, hasDecoder bool) bool {
	frontends := a.frontends.look(filepath.Join(a.dir, "frontend*"), closedByWriter)
	dvrs := a.dvrs.look(filepath.Join(a.dir, "dvr*"), closedByAnyone)
	untuned := frontends.closed > 0 && frontends.open == 0
	if !hasDecoder {
		return untuned
	}
	gone := a.player.gone(now, func(path string) bool {
		return strings.HasPrefix(path, a.dir+"/frontend") || strings.HasPrefix(path, a.dir+"/demux")
	})
	if a.player.everSeen() {
		return gone
	}
	return untuned && frontends.count == 1 && dvrs.open == 0
}

// deviceUse counts the device files that match a pattern. Those that have not been opened or closed
// since the watch began are neither open nor closed.
type deviceUse struct{ count, open, closed int }

// closeRule says which kind of close makes a device count as closed.
type closeRule int

const (
	// closedByWriter is for a front end, which signal meters open read-only.
	closedByWriter closeRule = iota
	closedByAnyone
)
