package linux

import (
	"errors"
	"io/fs"
	"slices"
	"sync"
	"syscall"
)

const (
	packetSize = 188
	// Each PID has a buffer in the kernel. streamBuffer holds 0.8 s of 20 Mbit/s video.
	streamBuffer = 2 << 20
	tableBuffer  = 64 << 10
	// firstStreamPID follows the PIDs that MPEG and DVB reserve for tables.
	firstStreamPID = 0x20
	// readSize is the least room that a read is given.
	readSize = 32 * packetSize
)

// DVBFilter reads chosen PIDs of a multiplex that another program has tuned. Use it where
// [OpenDVB] fails: many demuxes refuse to give the whole multiplex, and have few filters.
//
// Each PID has a file descriptor of its own. DMX_ADD_PID is never used. If that call fails
// because no filter is free, most kernels oops at the next close while they hold the
// demux's lock, and the player hangs until a reboot.
type DVBFilter struct {
	*demuxTapSet // a pointer keeps DVBFilter comparable
}

type demuxTapSet struct {
	device DVB
	open   nodeOpener

	mu         sync.Mutex
	filters    []*demuxTap // nil once closed
	packetRest []byte      // the rest of a packet that did not fit in the last Read
}

// demuxTap is one PID's descriptor, and the batch that was last read from it.
type demuxTap struct {
	deviceNode
	pid       uint16
	capacity  int // of the kernel's buffer
	batch     []byte
	delivered int // packets of the batch that have been passed on
}

// OpenDVBFilter starts to read one PID, or with 0x2000 all of them.
func OpenDVBFilter(d DVB, pid uint16) (*DVBFilter, error) {
	f := &DVBFilter{&demuxTapSet{device: d, open: openUnpolled}}
	if err := f.Add(pid); err != nil {
		return nil, err
	}
	return f, nil
}

// Add starts to read another PID as well. If no filter is free, it fails and does no harm.
func (f *DVBFilter) Add(pid uint16) error {
	switch {
	case pid == everyPID:
		return f.add(pid, demuxBuffer)
	case pid < firstStreamPID:
		return f.add(pid, tableBuffer)
	}
	return f.add(pid, streamBuffer)
}

// AddTable is Add for a PID that carries only tables, and needs less of the kernel's memory.
func (f *DVBFilter) AddTable(pid uint16) error { return f.add(pid, tableBuffer) }

func (f *DVBFilter) add(pid uint16, capacity int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.find(pid) >= 0 {
		return nil
	}
	n, err := f.device.openFilter(f.open, pid, capacity)
	if err != nil {
		return err
	}
	f.filters = append(f.filters, &demuxTap{deviceNode: n, pid: pid, capacity: capacity})
	return nil
}

func (f *DVBFilter) find(pid uint16) int {
	return slices.IndexFunc(f.filters, func(t *demuxTap) bool { return t.pid == pid })
}

// Remove stops reading a PID, and gives its filter back.
func (f *DVBFilter) Remove(pid uint16) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	i := f.find(pid)
	if i < 0 {
		return nil
	}
	err := f.filters[i].Close()
	f.filters = slices.Delete(f.filters, i, i+1)
	return err
}

// Read returns the packets that have arrived. It never waits, so there may be none. It may
// return [ErrOverflow].
//
// The kernel does not keep the order of packets between PIDs. Read spreads each PID's batch
// evenly among the others, which keeps a clock or a table near the video that it came with.
func (f *DVBFilter) Read(p []byte) (n int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.filters == nil {
		return 0, fs.ErrClosed
	}
	n = f.merge(p)
	if n == len(p) {
		return n, nil
	}
	for _, t := range f.filters {
		err = errors.Join(err, t.fetch())
	}
	if err != nil {
		return n, err
	}
	return n + f.merge(p[n:]), nil
}

// merge fills p from the batches, as far as they go.
func (f *DVBFilter) merge(p []byte) (n int) {
	for n < len(p) {
		if len(f.packetRest) == 0 {
			t := f.earliest()
			if t == nil {
				break
			}
			f.packetRest = t.batch[t.delivered*packetSize:][:packetSize]
			t.delivered++
		}
		copied := copy(p[n:], f.packetRest)
		f.packetRest = f.packetRest[copied:]
		n += copied
	}
	return n
}

// earliest returns the filter whose packet comes next, or nil if every batch has been delivered.
func (f *DVBFilter) earliest() (first *demuxTap) {
	for _, t := range f.filters {
		if t.delivered >= t.packets() {
			continue
		}
		if first == nil || t.precedes(first) {
			first = t
		}
	}
	return first
}

func (t *demuxTap) packets() int { return len(t.batch) / packetSize }

// precedes reports whether t's next packet should go before other's. A packet's place is the
// fraction of its batch that lies before its middle: (delivered + ½) / packets.
func (t *demuxTap) precedes(other *demuxTap) bool {
	return (2*t.delivered+1)*other.packets() < (2*other.delivered+1)*t.packets()
}

// fetch reads the next batch. It keeps the start of a packet that the last one cut short.
func (t *demuxTap) fetch() error {
	rest := t.batch[t.delivered*packetSize:]
	kept := copy(t.batch, rest)
	t.batch, t.delivered = t.batch[:kept], 0
	for len(t.batch) < t.capacity {
		t.batch = slices.Grow(t.batch, readSize)
		room := t.batch[len(t.batch):cap(t.batch)]
		n, err := demuxReader{t.deviceNode}.Read(room)
		t.batch = t.batch[:len(t.batch)+n]
		switch {
		case errors.Is(err, syscall.EAGAIN):
			return nil
		case err != nil:
			t.batch = t.batch[:0] // after an error, the kernel starts again at the start of a packet
			return err
		case n < len(room):
			return nil
		}
	}
	return nil
}

// Decoder is like [DVB.Decoder], but uses a descriptor that is already open. A demux with
// no filter free would refuse to open another.
func (f *DVBFilter) Decoder() (DVBDecoder, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.filters) == 0 {
		return DVBDecoder{}, fs.ErrClosed
	}
	return askDecoder(f.filters[0].deviceNode), nil
}

// Close gives the filters back, which lets a USB tuner sleep or be unplugged.
func (f *DVBFilter) Close() (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, t := range f.filters {
		err = errors.Join(err, t.Close())
	}
	f.filters = nil
	return err
}
