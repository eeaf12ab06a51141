//go:build arm || arm64 || amd64

package linux

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"unsafe"

	"example.com/aspectd/hal/internal/bustest"
)

// fifo returns a named pipe, which waits and takes an ioctl as a device does.
func fifo(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "device")
	bustest.Must(t, syscall.Mkfifo(path, 0o600))
	return path
}

func TestCloseEndsARead(t *testing.T) {
	n, err := openPolled(fifo(t))
	bustest.Must(t, err)
	_, err = n.Write([]byte("G"))
	bustest.Must(t, err)
	var waiting int32
	if err := n.ioctl(syscall.TIOCINQ, unsafe.Pointer(&waiting)); err != nil || waiting != 1 {
		t.Fatalf("the ioctl gave %d, %v", waiting, err)
	}
	results := make(chan error)
	go func() {
		for range 2 {
			_, err := demuxReader{n}.Read(make([]byte, 188))
			results <- err
		}
	}()
	bustest.Must(t, errors.Join(<-results, n.Close()))
	if err := <-results; !errors.Is(err, fs.ErrClosed) {
		t.Errorf("Read gave %v", err)
	}
}

func TestUnpolledDeviceNeverWaits(t *testing.T) {
	n, err := openUnpolled(fifo(t))
	bustest.Must(t, err)
	defer n.Close()
	if _, err := n.Read(make([]byte, 1)); !errors.Is(err, syscall.EAGAIN) {
		t.Errorf("Read gave %v", err)
	}
}

func TestNotTheRightDevice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "video0")
	_, err := OpenV4L2Scaler(path)
	bustest.Refused(t, err, "video0: no such file or directory: is its driver loaded?")
	bustest.Must(t, os.WriteFile(path, nil, 0o600))
	_, err = OpenV4L2WSS(path)
	bustest.Refused(t, err, "not a V4L2 device")
	_, err = OpenDVB(DVB{Adapter: 255, Demux: 255})
	bustest.Refused(t, err, "/dev/dvb/adapter255/demux255: no such file")
}
