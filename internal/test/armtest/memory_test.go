//go:build packaged

package armtest

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

const (
	maxResidentKiB = 12 << 10
	bitRate        = 20e6
	seconds        = 20
	// The heap is at its full size only once it has been collected.
	minCollections = 2
)

func TestMemoryOn20Mbits(t *testing.T) {
	send := sender(t)
	for name, stream := range map[string]func(*testing.T) []byte{
		"a recorded multiplex": raiMultiplex,
		"HD that changes every second": func(t *testing.T) []byte {
			return goTool(t, nil, "run", "./cmd/aspectctl", "gen", "-o", "-", "--size", "1920x1080", "--bit-rate", "20M",
				"--dwell", "1s", "--sequence", "16:9/8,16:9/9,16:9/13,4:3/10,4:3/11")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := bootBusyBox(t, files{"aspectd.tar.gz": pkg(t, "*_armv7.tar.gz"), "send": send, "stream.ts": stream(t)})
			s.run(t, "tar -xzf /test/aspectd.tar.gz -C /")
			s.control = "GODEBUG=gctrace=1 " + s.control
			s.start(t, "/test/buses.toml", "udp://127.0.0.1:5000", "--serial /dev/ttymxc0")
			s.measure(t)
			s.stop(t)
		})
	}
}

func (s service) measure(t *testing.T) {
	// The guest's own clock times the sending, and the daemon counts what came.
	var start, end float64
	out := s.run(t, fmt.Sprintf("cut -d' ' -f1 /proc/uptime; /test/send -port 5000 -ask -rate %g -for %ds /test/stream.ts && cut -d' ' -f1 /proc/uptime", bitRate, seconds))
	_, err := fmt.Sscan(out, &start, &end)
	testenv.NoError(t, err)

	var status struct {
		Counters struct{ Packets, Changes int }
	}
	testenv.NoError(t, json.Unmarshal([]byte(s.run(t, "aspectctl status --json")), &status))
	arrived := float64(status.Counters.Packets) * 188 * 8 / (end - start)
	if math.Abs(arrived/bitRate-1) > 0.03 || status.Counters.Changes == 0 {
		t.Fatalf("the daemon got %.2f Mbit/s, and changed its output %d times", arrived/1e6, status.Counters.Changes)
	}

	collections, err := strconv.Atoi(s.run(t, s.log+" | grep -c ': gc [0-9]'; :"))
	if err != nil || collections < minCollections {
		t.Fatalf("the garbage was collected %d times (%v), which is too few to show the peak", collections, err)
	}

	var peak int
	_, err = fmt.Sscanf(s.run(t, "grep VmHWM /proc/$("+findDaemon+")/status"), "VmHWM: %d kB", &peak)
	testenv.NoError(t, err)
	t.Logf("at most %d KiB resident over %.1f s at %.2f Mbit/s, with %d collections", peak, end-start, arrived/1e6, collections)
	if peak > maxResidentKiB {
		t.Errorf("the limit is %d KiB", maxResidentKiB)
	}
}
