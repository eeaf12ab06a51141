package demux_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/demux"
	"example.com/aspectd/internal/test/testenv"
)

func TestEveryPassOfARepeatKeepsTime(t *testing.T) {
	config := demux.Config{Input: file(t, stream(9, 25, 10, 10)), AtEnd: demux.Repeat}
	play(t, config, 0, func(_ *testing.T, r *rig) {
		r.expect(5*time.Second, "9@400ms 10@1.4s 9@1.8s 10@2.8s 9@3.2s 10@4.2s 9@4.6s")
		r.runTo(1400*time.Second - ms)
		r.forget()
		r.expect(1402*time.Second, "10@23m20s 9@23m20.4s 10@23m21.4s 9@23m21.8s")
	})
}

func TestASinglePictureRepeatsAtItsOwnPace(t *testing.T) {
	data, opened := must(stream(9, 1).Bytes()), new(atomic.Int32)
	config := demux.Config{Input: "still", AtEnd: demux.Repeat, Open: func(context.Context, string) (demux.Input, error) {
		if opened.Add(1) > 100 {
			return demux.Input{}, errors.New("too often")
		}
		return demux.Input{Stream: io.NopCloser(bytes.NewReader(data))}, nil
	}}
	play(t, config, 0, func(t *testing.T, r *rig) {
		if r.runTo(2 * time.Second); opened.Load() < 50 || opened.Load() > 70 {
			t.Errorf("it was opened %d times", opened.Load())
		}
	})
}

func TestTheBoardsDelayIsAddedOnce(t *testing.T) {
	s := stream(9, 25, 10, 25)
	for _, config := range []demux.Config{{Input: file(t, s)}, broadcast(s)} {
		play(t, config, 700*ms, func(_ *testing.T, r *rig) { r.expect(5*time.Second, "9@1.1s 10@2.1s") })
	}
}

func TestExitWaitsForTheLastPicture(t *testing.T) {
	play(t, demux.Config{Input: file(t, stream(9, 25, 10, 1)), AtEnd: demux.Exit}, 0, func(t *testing.T, r *rig) {
		if err := <-r.ended; err != nil || time.Since(r.start) != 1440*ms {
			t.Errorf("it ended after %v with %v", time.Since(r.start), err)
		}
		r.expect(0, "9@400ms 10@1.4s")
	})
}

func TestAChannelChange(t *testing.T) {
	first, second := stream(10, 50), stream(11, 50)
	second.Program, second.PID = 2, 0x200
	play(t, broadcast(first, second), 0, func(_ *testing.T, r *rig) {
		r.expect(5*time.Second, "10@400ms none@2s 11@2.4s")
	})
	// In a recording every picture is shown, and the frames run on.
	play(t, demux.Config{Input: file(t, first, second)}, 0, func(t *testing.T, r *rig) {
		r.expect(5*time.Second, "10@400ms 11@2.4s")
		if p, _ := r.Position(); p.Program != 2 || p.Frame != 99 || p.Time != 99*frame {
			t.Errorf("it ends at %+v", p)
		}
	})
}

func TestSelectDropsTheAFDAtOnceAndStatusSaysWhy(t *testing.T) {
	s := stream(10, 500)
	for _, config := range []demux.Config{{Input: file(t, s)}, broadcast(s)} {
		play(t, config, 0, func(t *testing.T, r *rig) {
			r.runTo(1010 * ms)
			r.Select(demux.Selection{Program: 99})
			r.expect(7*time.Second, "10@400ms none@1.01s")
			const why = "there is no programme 99; the stream has 1"
			if s := r.Status(); s.Signal || !strings.HasPrefix(s.Reason, why) || s.ChosenBy != "name" || r.logged(why) != 1 {
				t.Errorf("%+v\n%s", s, &r.log)
			}
			r.Select(demux.Selection{})
			r.runTo(10 * time.Second)
			if format, _ := r.Format(time.Now()); format != sd(10) || r.Status().Reason != "" || r.logged("signal found") != 1 {
				t.Errorf("%v, %+v\n%s", format, r.Status(), &r.log)
			}
		})
	}
}

func TestHoldOff(t *testing.T) {
	s := stream(9, 25, 10, 4, 9, 21, 11, 25, 10, 2, 13, 2, 14, 25)
	for _, c := range []struct {
		config  demux.Config
		holdOff time.Duration
		want    string
	}{
		{broadcast(s), 0, "9@400ms 10@1.4s 9@1.56s 11@2.4s 10@3.4s 13@3.48s 14@3.56s"},
		{broadcast(s), 160 * ms, "9@400ms 10@1.4s 9@1.56s 11@2.4s 14@3.56s"},
		{broadcast(s), 200 * ms, "9@400ms 11@2.4s 14@3.56s"},
		{broadcast(s), 800 * ms, "9@400ms 11@2.76s 14@3.92s"}, // further than the broadcast is ahead
		{demux.Config{Input: file(t, s)}, 800 * ms, "9@400ms 11@2.4s 14@3.56s"},
	} {
		c.config.HoldOff = c.holdOff
		play(t, c.config, 0, func(_ *testing.T, r *rig) { r.expect(10*time.Second, c.want) })
	}
}

func TestAFlappingStreamDrawsOneWarning(t *testing.T) {
	flapping, steady := stream(9, 20, 10, 3), stream(9, 25, 10, 25)
	flapping.Length, steady.Length = 2500, 2500
	for _, c := range []struct {
		config demux.Config
		want   int
	}{
		{demux.Config{Input: file(t, flapping)}, 1},
		{demux.Config{Input: file(t, flapping), HoldOff: 200 * ms}, 0},
		{demux.Config{Input: file(t, steady)}, 0},
	} {
		play(t, c.config, 0, func(t *testing.T, r *rig) {
			if r.runTo(2 * time.Minute); r.logged("--hold-off") != c.want || r.logged("--hold-off 200ms") != c.want {
				t.Errorf("want %d warnings:\n%s", c.want, &r.log)
			}
		})
	}
}

func TestStillPicturesAreASignalAndSilenceIsNot(t *testing.T) {
	play(t, demux.Config{Input: testenv.Shared(t, "faults", "slides.ts")}, 0, func(t *testing.T, r *rig) {
		for at := 2 * time.Second; at < 11*time.Second; at += time.Second {
			if r.runTo(at); !r.Status().Signal || r.logged("no signal") > 0 {
				t.Fatalf("at %v: %+v\n%s", at, r.Status(), &r.log)
			}
		}
	})
	play(t, broadcast(stream(9, 25)), 0, func(t *testing.T, r *rig) {
		if r.expect(time.Minute, "9@400ms"); r.Status().Signal || r.logged("no signal") != 1 {
			t.Errorf("%+v\n%s", r.Status(), &r.log)
		}
	})
}

func TestADecodersFormatsAndItsRestart(t *testing.T) {
	opened := 0
	config := demux.Config{Input: "chip", HoldOff: 100 * ms, Open: func(context.Context, string) (demux.Input, error) {
		opened++
		return demux.Input{Formats: func(ctx context.Context, show func(demux.Picture)) error {
			if opened > 1 {
				show(demux.Picture{Format: sd(13)})
				<-ctx.Done()
				return nil
			}
			show(demux.Picture{Format: sd(9)})
			show(demux.Picture{Format: sd(10), At: time.Now().Add(time.Second)})
			time.Sleep(10 * time.Second)
			return errors.New("the chip was reset")
		}}, nil
	}}
	play(t, config, 20*ms, func(t *testing.T, r *rig) {
		r.expect(5*time.Second, "9@20ms 10@1.12s")
		if p, _ := r.Position(); p.Frame != 1 {
			t.Errorf("the second format is not frame 1: %+v", p)
		}
		r.expect(time.Minute, "13@11.12s")
		if p, _ := r.Position(); p.Frame != 0 {
			t.Errorf("frames are not counted from the restart: %+v", p)
		}
		if !r.Status().Signal || r.logged("the chip was reset") != 1 || r.logged("no signal") > 0 {
			t.Errorf("%+v\n%s", r.Status(), &r.log)
		}
	})
}

func TestAnAbsentTunerIsWaitedFor(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("DVB is Linux's")
	}
	play(t, demux.Config{Input: "dvb://250"}, 0, func(t *testing.T, r *rig) {
		for i, want := range []string{"adapter250", "standby", "adapter250"} {
			r.Standby(i == 1)
			if r.runTo(time.Duration(i+1) * time.Minute); !strings.Contains(r.Status().Reason, want) || len(r.ended) > 0 {
				t.Errorf("%+v, want %s", r.Status(), want)
			}
		}
		if n := r.logged("adapter250"); n != 2 {
			t.Errorf("logged %d times:\n%s", n, &r.log)
		}
	})
}

func TestWhatTheDaemonCannotReadIsRefusedWithAPipe(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, head := range map[string]string{"it's.gz": "\x1F\x8B\x08\x00", "a.mp4": "\x00\x00\x00\x20ftypisom", "a.m3u8": "#EXTM3U\n"} {
		if err := os.WriteFile(name, []byte(head), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{
		"it's.gz":                 `gzip -dc <'it'\''s.gz' | aspectd --input -`,
		"a.mp4":                   "an MP4 or QuickTime file; pipe it in: ffmpeg -v error -i file:'a.mp4' ",
		"a.m3u8":                  "ffmpeg -v error -i file:'a.m3u8' ",
		"HTTPS://127.0.0.1/a?b=c": "curl -sSL 'HTTPS://127.0.0.1/a?b=***' | aspectd --input -",
		"http://127.0.0.1/a.m3u8": "ffmpeg -v error -i 'http://127.0.0.1/a.m3u8' ",
		"srt://127.0.0.1:9000":    "ffmpeg -v error -i 'srt://127.0.0.1:9000' -map 0:v:0 -c copy -f mpegts - | aspectd --input -",
	} {
		if _, err := demux.Open(t.Context(), demux.Config{Input: name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}
