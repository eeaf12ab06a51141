package linux

import (
	"bytes"
	"errors"
	"io/fs"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"example.com/aspectd/hal/internal/bustest"
)

// fakeDemux has a few filters, and takes no call that a second PID on one descriptor would need.
type fakeDemux struct {
	t     *testing.T
	free  int
	byPID map[uint16]*fakeTap
}

type fakeTap struct {
	bytes.Buffer
	demux    *fakeDemux
	capacity uintptr
	err      error // for the next read
}

func newFakeDemux(t *testing.T, free int, pids ...uint16) (*fakeDemux, *DVBFilter) {
	d := &fakeDemux{t: t, free: free, byPID: map[uint16]*fakeTap{}}
	f := &DVBFilter{&demuxTapSet{open: func(string) (deviceNode, error) { return &fakeTap{demux: d}, nil }}}
	for _, pid := range pids {
		bustest.Must(t, f.Add(pid))
	}
	return d, f
}

func (n *fakeTap) ioctlValue(_, value uintptr) error {
	n.capacity = value
	return nil
}

func (n *fakeTap) ioctl(request uintptr, arg unsafe.Pointer) error {
	if request != dmxSetPesFilter {
		n.demux.t.Errorf("the request %#x was made", request)
		return syscall.EINVAL
	}
	if len(n.demux.byPID) == n.demux.free {
		return syscall.EBUSY
	}
	n.demux.byPID[(*dmxPesFilterParams)(arg).pid] = n
	return nil
}

func (n *fakeTap) Read(p []byte) (int, error) {
	if err := n.err; err != nil {
		n.err = nil
		return 0, err
	}
	if n.Len() == 0 {
		return 0, syscall.EAGAIN
	}
	return n.Buffer.Read(p)
}

func (n *fakeTap) Close() error {
	for pid, tap := range n.demux.byPID {
		if tap == n {
			delete(n.demux.byPID, pid)
		}
	}
	return nil
}

// packets makes one for each letter, full of that letter.
func packets(letters string) (data []byte) {
	for _, letter := range []byte(letters) {
		data = append(data, bytes.Repeat([]byte{letter}, packetSize)...)
	}
	return data
}

func expectPackets(t *testing.T, f *DVBFilter, room int, letters string) {
	t.Helper()
	var got []byte
	for n, p := room, make([]byte, room); n == room; {
		var err error
		n, err = f.Read(p)
		bustest.Must(t, err)
		got = append(got, p[:n]...)
	}
	if !bytes.Equal(got, packets(letters)) {
		t.Errorf("got %d bytes, which are not the packets %.40s", len(got), letters)
	}
}

func TestADemuxThatHasRunOutOfFiltersIsNotHarmed(t *testing.T) {
	d, f := newFakeDemux(t, 3, 0, 512)
	bustest.Must(t, f.AddTable(256))
	if err := f.Add(513); !errors.Is(err, syscall.EBUSY) {
		t.Errorf("got %v", err)
	}
	bustest.Must(t, errors.Join(f.Remove(512), f.Add(513), f.Add(513)))
	for pid, want := range map[uint16]uintptr{0: tableBuffer, 256: tableBuffer, 513: streamBuffer} {
		if got := d.byPID[pid].capacity; got != want {
			t.Errorf("PID %d has a buffer of %d", pid, got)
		}
	}
	bustest.Must(t, f.Close())
	if _, err := f.Read(make([]byte, 1)); len(d.byPID) > 0 || !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close, %d filters are held and Read gives %v", len(d.byPID), err)
	}
}

func TestEachPIDIsSpreadAmongTheOthers(t *testing.T) {
	for _, room := range []int{100, packetSize, 512 * packetSize} {
		d, f := newFakeDemux(t, 3, 0, 100, 512)
		d.byPID[0].Write(packets("T"))
		d.byPID[100].Write(packets("12"))
		d.byPID[512].Write(packets("abcdefgh"))
		expectPackets(t, f, room, "ab1cdTef2gh")

		d.byPID[512].Write(packets(strings.Repeat("ab", 1000)))
		expectPackets(t, f, room, strings.Repeat("ab", 1000))
	}
}

func TestAPacketThatComesInPartsStaysWhole(t *testing.T) {
	d, f := newFakeDemux(t, 2, 0, 512)
	video := packets("ab")
	d.byPID[512].Write(video[:200])
	d.byPID[0].Write(packets("T"))
	expectPackets(t, f, 4096, "Ta")
	d.byPID[512].Write(video[200:])
	d.byPID[512].Write(video[:50])
	expectPackets(t, f, 4096, "b")

	d.byPID[512].err = syscall.EOVERFLOW
	d.byPID[0].Write(packets("U"))
	if _, err := f.Read(make([]byte, 4096)); !errors.Is(err, ErrOverflow) {
		t.Errorf("got %v", err)
	}
	d.byPID[512].Write(packets("c"))
	expectPackets(t, f, 4096, "Uc")
}
