package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"syscall"
	"testing"

	"example.com/aspectd/hal/internal/bustest"
)

func ExampleParseDVB() {
	device, err := ParseDVB("dvb://1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(device)
	// Output: /dev/dvb/adapter1/demux0
}

func TestParseDVB(t *testing.T) {
	for url, want := range map[string]DVB{
		"dvb://": {}, "dvb://2/": {2, 0}, "DVB://2/3": {2, 3}, "dvb://adapter1/demux2": {1, 2}, "dvb:///dev/dvb/adapter4/demux1": {4, 1},
	} {
		if got, err := ParseDVB(url); got != want || err != nil {
			t.Errorf("%s: got %v, %v", url, got, err)
		}
	}
	for _, url := range []string{"", "udp://1", "dvb://-1", "dvb://256", "dvb:///1", "dvb://0/0/0", "dvb://BBC One", "dvb://adapter"} {
		_, err := ParseDVB(url)
		bustest.Refused(t, err, "is not a DVB device")
	}
}

func FuzzParseDVB(f *testing.F) {
	f.Add("dvb://1/2")
	f.Add("dvb:///dev/dvb/adapter0/demux0")
	f.Fuzz(func(t *testing.T, url string) {
		if device, err := ParseDVB(url); err == nil {
			if again, err := ParseDVB("dvb://" + device.String()); again != device || err != nil {
				t.Errorf("%v reads back as %v, %v", device, again, err)
			}
		}
	})
}

type overflowOnce struct{ done bool }

func (o *overflowOnce) Read(p []byte) (int, error) {
	if !o.done {
		o.done = true
		return 0, &fs.PathError{Op: "read", Err: syscall.EOVERFLOW}
	}
	return copy(p, "G"), nil
}

func TestDemuxFilterAndOverflow(t *testing.T) {
	n := &fakeNode{Reader: new(overflowOnce)}
	bustest.Must(t, startFilter(n, everyPID, demuxBuffer))
	r := demuxReader{n}
	n.expect(t, fmt.Sprintf("%#x 4194304", dmxSetBufferSize), fmt.Sprintf("%#x 0020000000000000030000001400000004000000", dmxSetPesFilter))
	buffer := make([]byte, 188)
	if _, err := r.Read(buffer); !errors.Is(err, ErrOverflow) {
		t.Errorf("the first Read gave %v", err)
	}
	if got, err := r.Read(buffer); got != 1 || err != nil {
		t.Errorf("the next Read gave %d, %v", got, err)
	}
}
