package demux_test

import (
	"bytes"
	"context"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/timeline"
)

const second = time.Second

func TestTimeShift(t *testing.T) {
	s := stream(9, 250, 10, 250, 11, 3*3600*25)
	play(t, broadcast(s), 300*ms, func(t *testing.T, r *rig) {
		r.expect(5*second, "9@700ms")
		r.Report(at(4*second, hal.Paused))
		r.expect(2*time.Hour, "")
		r.Report(at(4*second, hal.Playing))
		r.expect(2*time.Hour+20*second, "10@2h0m6s 11@2h0m16s")
		r.Report(at(10*second-frame, hal.Paused))
		r.expect(2*time.Hour+21*second, "9@2h0m20s")
		r.Report(at(10*second, hal.Paused))
		r.expect(2*time.Hour+22*second, "10@2h0m21s")
		if s := r.Status(); s.TimedBy != "the test" || s.State != hal.Paused || !s.Signal {
			t.Errorf("%+v", s)
		}

		r.Report(at(-time.Hour, hal.Playing))
		r.expect(2*time.Hour+23*second, "none@2h0m22s")
		if s := r.Status(); !strings.Contains(s.Reason, "position") {
			t.Errorf("%+v", s)
		}
		r.Report(hal.Playback{})
		r.expect(2*time.Hour+24*second, "11@2h0m23s")
	})
}

func TestSpeedAndJitter(t *testing.T) {
	play(t, demux.Config{Input: file(t, stream(9, 250, 10, 250, 11, 250))}, 0, func(_ *testing.T, r *rig) {
		fast := at(0, hal.Playing)
		fast.Speed = 4
		r.Report(fast)
		r.expect(5010*ms, "9@0s 10@2.5s 11@5s")
		r.Report(at(20*second-20*ms, hal.Playing))
		r.expect(6*second, "")
		back := at(21*second, hal.Playing)
		back.Speed = -2
		r.Report(back)
		r.expect(12*second, "10@6.5s 9@11.5s")
	})
}

func TestSteppingThroughAFileAndStopping(t *testing.T) {
	play(t, demux.Config{Input: file(t, stream(9, 100, 10, 5)), AtEnd: demux.Exit}, 0, func(t *testing.T, r *rig) {
		for step := range time.Duration(102) {
			r.Report(at(step*frame, hal.Paused))
			r.runTo((step + 1) * second)
		}
		r.expect(0, "9@0s 10@1m40s")
		r.Report(hal.Playback{State: hal.Stopped})
		if r.runTo(103 * second); len(r.ended) == 0 {
			t.Error("Run goes on after the player has stopped")
		}
	})
}

func TestThePositionCrossesTheWrap(t *testing.T) {
	s := stream(9, 50, 10, 50)
	s.StartPTS = media.Wrap - media.Second
	play(t, demux.Config{Input: file(t, s)}, 0, func(_ *testing.T, r *rig) {
		r.Report(hal.Playback{PTS: -int64(media.Second), At: time.Now()})
		r.expect(5*second, "9@0s 10@2s")
	})
}

// slowDisk takes a millisecond for each read of ten packets.
type slowDisk struct {
	io.Reader
	read *atomic.Int64
}

func (d slowDisk) Read(p []byte) (int, error) {
	time.Sleep(ms)
	n, err := d.Reader.Read(p[:10*ts.PacketSize])
	d.read.Add(int64(n))
	return n, err
}

func TestAFileIsReadAsFarAsThePlayerHasGone(t *testing.T) {
	data, read := must(stream(9, 250, 10, 250, 11, 250, 13, 250, 14, 1500).Bytes()), new(atomic.Int64)
	config := demux.Config{Input: "disk", AtEnd: demux.Exit, Open: func(context.Context, string) (demux.Input, error) {
		return demux.Input{Stream: io.NopCloser(slowDisk{bytes.NewReader(data), read})}, nil
	}}
	play(t, config, 0, func(t *testing.T, r *rig) {
		wantRead := func(percent int64) {
			t.Helper()
			if got := 100 * read.Load() / int64(len(data)); got < percent || got > percent+2 {
				t.Errorf("%d %% has been read, want %d", got, percent)
			}
			r.forget()
		}
		r.Report(at(5*second, hal.Paused))
		r.runTo(time.Hour)
		wantRead(5)
		r.Report(at(35*second, hal.Paused))
		if r.runTo(time.Hour + second); len(r.changes) != 1 || !strings.HasPrefix(r.changes[0], "13@") {
			t.Errorf("a seek forwards made %v", r.changes)
		}
		wantRead(35)
		r.Report(at(19*second, hal.Playing))
		r.expect(time.Hour+3*second, "10@1h0m1s 11@1h0m2s")
		wantRead(35)
		r.Report(hal.Playback{})
		r.expect(time.Hour+13*second, "13@1h0m12s")
	})
}

func TestAFileIsReadAgainForWhatTheHistoryHasLost(t *testing.T) {
	s := stream(9, 2, 10, 2)
	s.Length = 2*timeline.MaxRuns + 1000
	end := time.Duration(s.Length-1) * frame
	play(t, demux.Config{Input: file(t, s)}, 0, func(_ *testing.T, r *rig) {
		r.Report(at(end, hal.Paused))
		r.expect(second, "10@0s")
		r.Report(at(0, hal.Paused))
		r.expect(2*second, "9@1s")
	})
}

type fakePlayer struct {
	playback atomic.Pointer[hal.Playback]
	notify   func()
}

func (p *fakePlayer) Playback() hal.Playback { return *p.playback.Load() }
func (p *fakePlayer) Notify(notify func())   { p.notify = notify }

func (p *fakePlayer) open(input string, playback hal.Playback) {
	playback.Input = input
	p.playback.Store(&playback)
	p.notify()
}

func TestThePlayersInputIsFollowedToTheNext(t *testing.T) {
	player := new(fakePlayer)
	player.playback.Store(new(hal.Playback))
	a, b := file(t, stream(9, 25, 10, 25)), file(t, stream(11, 25, 13, 25))
	play(t, demux.Config{Input: demux.FromPlayer, Player: player, AtEnd: demux.Exit}, 0, func(t *testing.T, r *rig) {
		r.expect(5*second, "")
		player.open(a, at(0, hal.Playing))
		r.expect(10*second, "9@5s 10@6s")
		player.open("srt://127.0.0.1:9000", at(0, hal.Playing))
		r.expect(15*second, "none@10s")
		if s := r.Status(); !strings.Contains(s.Reason, "srt://") || r.logged("srt://127.0.0.1:9000:") != 1 {
			t.Errorf("%+v\n%s", s, &r.log)
		}
		player.open("udp://127.0.0.1:9000", at(0, hal.Playing)) // to listen would rob the player
		if r.runTo(15 * second); !strings.Contains(r.Status().Reason, "multicast") {
			t.Errorf("%+v", r.Status())
		}
		player.open(b, at(0, hal.Playing))
		r.expect(20*second, "11@15s 13@16s")
		player.open("", hal.Playback{State: hal.Stopped})
		r.expect(25*second, "none@20s")
		if s := r.Status(); s.Input != "" || !strings.Contains(s.Reason, "stopped") || len(r.ended) > 0 {
			t.Errorf("%+v", s)
		}
	})
}

func TestThePlayersProgrammeIsFollowedUnlessOneIsNamed(t *testing.T) {
	one, two := stream(9, 500), stream(10, 500)
	two.Program, two.PID = 2, 0x200
	play(t, broadcast(one), 0, func(t *testing.T, r *rig) {
		r.runTo(second)
		r.Report(hal.Playback{Player: "the test", PID: 0x100})
		r.expect(2*second, "9@400ms")
		r.Report(hal.Playback{Player: "the test", PID: uint16(two.PID), State: hal.Paused})
		r.expect(3*second, "none@2s")
		if s := r.Status(); s.ChosenBy != "the test" || s.Following.PID != 0x200 {
			t.Errorf("%+v", s)
		}
		r.Select(demux.Selection{Program: 1})
		r.runTo(6 * second)
		if format, _ := r.Format(time.Now()); format != sd(9) || r.Status().TimedBy == "the test" {
			t.Errorf("%v, %+v", format, r.Status())
		}
	})
}
