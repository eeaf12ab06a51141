package linux_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/internal/bustest"
)

// pillarbox is a 4:3 programme in a 16:9 frame.
type pillarbox struct{}

func (pillarbox) Format(time.Time) (afd.Format, bool) {
	return afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: 9}, true
}

// box is a folder that stands in for /proc/stb.
type box struct {
	*testing.T
	dir   string
	files []string
}

// write sets the first files, as enigma2 would.
func (b box) write(values string) {
	for i, value := range strings.Fields(values) {
		path := filepath.Join(b.dir, b.files[i])
		bustest.Must(b.T, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(value), 0o600)))
	}
}

// expect looks after each of several polls.
func (b box) expect(when, want string) {
	for range 3 {
		time.Sleep(firmware.PollInterval + time.Millisecond)
		var values []string
		for _, name := range b.files {
			value, err := os.ReadFile(filepath.Join(b.dir, name))
			bustest.Must(b.T, err)
			values = append(values, string(value))
		}
		if got := strings.Join(values, " "); got != want {
			b.Fatalf("%s the files hold %q, want %q", when, got, want)
		}
	}
}

func (b box) start(verify string) (stop func()) {
	path := filepath.Join(b.dir, "board.toml")
	text := fmt.Sprintf("version = 1\noutput = '1920x1080'\n[decoder]\ndriver = 'enigma2'\ndevice = '%s'\nverify = '%s'\n", b.dir, verify)
	bustest.Must(b.T, os.WriteFile(path, []byte(text), 0o600))
	description, err := boards.Load(path)
	bustest.Must(b.T, err)
	board, closer, err := description.Open()
	bustest.Must(b.T, err)
	table, err := afd.LoadTable(afd.DefaultTable)
	bustest.Must(b.T, err)
	loop, err := firmware.New(firmware.Config{Board: board, Demux: pillarbox{}, Table: table, Verify: true})
	bustest.Must(b.T, err)
	ctx, cancel := context.WithCancel(b.Context())
	go loop.Run(ctx)
	return func() {
		cancel()
		synctest.Wait()
		bustest.Must(b.T, closer.Close())
	}
}

func rectangle(name string) []string {
	return []string{"vmpeg/0/" + name + "_left", "vmpeg/0/" + name + "_top", "vmpeg/0/" + name + "_width", "vmpeg/0/" + name + "_height"}
}

const menu = "168 30 140 100" // 320x256+360+48, which is 16:9 on the screen

func TestTheLoopBesideEnigma2(t *testing.T) {
	for _, verify := range []string{"readback", "refresh"} {
		synctest.Test(t, func(t *testing.T) {
			const cutOut = " 5a 0 21c 240" // 540x576+90+0
			b := box{t, t.TempDir(), append(rectangle("dst"), rectangle("clip")...)}
			b.write("0 0 0 0 0 0 0 0")
			stop := b.start(verify)
			b.expect("at first", "5a 0 21c 240"+cutOut)
			b.write(menu)
			b.expect("in a menu", "190 30 f0 100"+cutOut) // 240x256+400+48
			b.write("0 0 0 0")
			b.expect("after it", "5a 0 21c 240"+cutOut)
			stop()
			b.expect("after the exit", "0 0 0 0 0 0 0 0")
		})
	}
}

func TestTheLoopOnAnEnigma2BoxThatCannotCrop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := box{t, t.TempDir(), rectangle("dst")}
		b.write("0 0 0 0")
		defer b.start("readback")()
		b.expect("at first", "0 0 2d0 240") // the broadcast's own bars give the right shape
		b.write(menu)
		b.expect("in a menu", menu)
	})
}
