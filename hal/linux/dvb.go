package linux

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"syscall"
	"unsafe"
)

const (
	everyPID = 0x2000
	// demuxBuffer holds 0.4 s of an 80 Mbit/s multiplex. The kernel's default is 8 KiB.
	demuxBuffer = 4 << 20
)

// ErrOverflow reports that the kernel dropped packets because they were not
// read in time. Reading may go on.
var ErrOverflow = errors.New("the DVB demux buffer overflowed")

// DVB names a demux device.
type DVB struct{ Adapter, Demux int }

// ParseDVB reads "dvb://[adapter[/demux]]". Each number is 0 if left out, and
// may be written as in its path: "dvb://adapter1/demux0".
func ParseDVB(url string) (DVB, error) {
	path, hasScheme := strings.CutPrefix(strings.ToLower(strings.TrimSpace(url)), "dvb://")
	path = strings.TrimPrefix(path, "/dev/dvb/")
	path = strings.TrimSuffix(path, "/")
	adapterText, demuxText, _ := strings.Cut(path, "/")
	adapter, adapterOK := deviceNumber(adapterText, "adapter")
	demux, demuxOK := deviceNumber(demuxText, "demux")
	hasNumbers := adapterOK && demuxOK
	skipsAdapter := adapterText == "" && demuxText != ""
	if !hasScheme || !hasNumbers || skipsAdapter {
		return DVB{}, fmt.Errorf("%q is not a DVB device: write dvb://, dvb://ADAPTER or dvb://ADAPTER/DEMUX, with numbers to 255", url)
	}
	return DVB{Adapter: adapter, Demux: demux}, nil
}

// deviceNumber reads a number that may follow a prefix, as in "adapter1". Empty text means 0.
func deviceNumber(text, prefix string) (int, bool) {
	n, err := strconv.ParseUint(strings.TrimPrefix(text, prefix), 10, 8)
	return int(n), err == nil || text == ""
}

// String returns the path of the device.
func (d DVB) String() string { return fmt.Sprintf("/dev/dvb/adapter%d/demux%d", d.Adapter, d.Demux) }

// OpenDVB reads the whole multiplex that another program has tuned. Read waits
// while there is no signal, and may return [ErrOverflow]. Close ends a Read.
func OpenDVB(d DVB) (io.ReadCloser, error) {
	n, err := d.openFilter(openPolled, everyPID, demuxBuffer)
	if err != nil {
		return nil, err
	}
	return demuxReader{n}, nil
}

func (d DVB) openFilter(open nodeOpener, pid uint16, buffer int) (deviceNode, error) {
	n, err := open(d.String())
	if err != nil {
		return nil, advise(err, "is the tuner's driver loaded?")
	}
	if err := startFilter(n, pid, buffer); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", d, err), n.Close())
	}
	return n, nil
}

func startFilter(n deviceNode, pid uint16, buffer int) error {
	if err := n.ioctlValue(dmxSetBufferSize, uintptr(buffer)); err != nil {
		return fmt.Errorf("setting the size of the buffer: %w", err)
	}
	filter := dmxPesFilterParams{
		pid: pid, input: dmxInFrontend, output: dmxOutTsdemuxTap, pesType: dmxPesOther, flags: dmxImmediateStart,
	}
	err := n.ioctl(dmxSetPesFilter, unsafe.Pointer(&filter))
	switch {
	case err == nil:
		return nil
	case pid == everyPID:
		return fmt.Errorf("asking for the whole multiplex: %w", err)
	default:
		return fmt.Errorf("starting a filter: %w: has a player tuned it?", err)
	}
}

// demuxReader turns the kernel's EOVERFLOW into ErrOverflow.
type demuxReader struct{ io.ReadCloser }

func (r demuxReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if errors.Is(err, syscall.EOVERFLOW) {
		err = ErrOverflow
	}
	return n, err
}
