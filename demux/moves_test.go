package demux_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/internal/wait"
)

func save(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "recording.ts")
	check(os.WriteFile(path, data, 0o600))
	return path
}

func extend(path string, data []byte) {
	file := must(os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0))
	must(file.Write(data))
	check(file.Close())
}

func pausedAt(pts int64) hal.Playback {
	return hal.Playback{State: hal.Paused, PTS: pts, At: time.Now()}
}

// shows lets a moment pass, and checks the output's shape and AFD.
func (r *rig) shows(want string) {
	r.t.Helper()
	r.runTo(time.Since(r.start) + 300*ms)
	if got := r.output().String(); !strings.HasSuffix(got, want) {
		r.t.Errorf("at %v the output is %s, want %s\n%+v\n%s", time.Since(r.start), got, want, r.Status(), &r.log)
	}
}

func TestARecordingIsFollowedAsItGrows(t *testing.T) {
	data := must(os.ReadFile(testenv.Shared(t, "files", "grow.ts")))
	for _, cut := range []int{100 * ts.PacketSize, 100*ts.PacketSize + 77} {
		path := save(t, data[:cut])
		play(t, demux.Config{Input: path}, 0, func(_ *testing.T, r *rig) {
			r.Report(pausedAt(180000))
			r.runTo(time.Minute)
			r.shows("16:9 AFD 8")
			extend(path, data[cut:])
			r.Report(pausedAt(540000))
			r.shows("4:3 AFD 10")
		})
	}
}

func TestWithNoPlayerARecordingEndsWhereItFirstDid(t *testing.T) {
	data := must(stream(9, 25, 10, 25).Bytes())
	path := save(t, data[:len(data)/3])
	play(t, demux.Config{Input: path}, 0, func(t *testing.T, r *rig) {
		r.runTo(5 * second)
		extend(path, data[len(data)/3:])
		r.expect(20*second, "9@400ms")
		if r.logged("the input has ended") != 1 || r.Status().Reason != "the input has ended" {
			t.Errorf("%+v\n%s", r.Status(), &r.log)
		}
	})
}

func TestARecordingThatIsBeingWrittenIsNotReadOverAndOver(t *testing.T) {
	m := newMultiplex(5, 500, media.Second)
	path := save(t, m[:25].bytes())
	play(t, demux.Config{Input: path}, 0, func(t *testing.T, r *rig) {
		r.Report(hal.Playback{PTS: int64(m[10].pts), At: time.Now()})
		for _, s := range m[25:] {
			time.Sleep(frame)
			extend(path, s.packets)
		}
		if read, there := r.Counters().Packets, int64(len(m.bytes())/ts.PacketSize); read > there*11/10 || read < there*9/10 {
			t.Errorf("%d packets were read, of %d", read, there)
		}
	})
}

func TestTuningInARecordingThatHasBeenReadToItsEnd(t *testing.T) {
	play(t, demux.Config{Input: testenv.Shared(t, "files", "two.ts")}, 0, func(_ *testing.T, r *rig) {
		r.Report(pausedAt(315000))
		r.shows("16:9 AFD 9")
		for _, program := range []uint16{2, 1, 2} {
			r.Select(demux.Selection{Program: program})
			r.shows(map[uint16]string{1: "16:9 AFD 9", 2: "4:3 AFD 11"}[program])
		}
	})
}

func TestTuningAwayAndBackSkipsNothing(t *testing.T) {
	play(t, demux.Config{Input: file(t, stream(9, 100, 10, 25))}, 0, func(_ *testing.T, r *rig) {
		for i, program := range []uint16{99, 1, 99, 0} {
			r.runTo(second + time.Duration(i)*100*ms)
			r.Select(demux.Selection{Program: program})
		}
		r.expect(6*second, "9@400ms none@1s 9@1.1s none@1.2s 9@1.3s 10@4.4s")
	})
}

func TestASelectionThatKeepsTheProgrammeKeepsEveryPicture(t *testing.T) {
	one, two := stream(9, 25, 10, 25), stream(11, 25, 13, 25)
	two.Program, two.PID = 2, 0x200
	play(t, demux.Config{Input: file(t, one, two)}, 0, func(_ *testing.T, r *rig) {
		r.runTo(second)
		r.Select(demux.Selection{Program: 1})
		r.runTo(2200 * ms)
		r.Select(demux.Selection{})
		r.runTo(3 * second)
		r.Select(demux.Selection{Program: 2})
		r.expect(6*second, "9@400ms 10@1.4s 11@2.4s 13@3.4s")
	})
}

func TestALongRecordingIsReadAgainOnlyFromNearThePosition(t *testing.T) {
	m := newMultiplex(6, 1500, media.Second).padded(180)
	data := m.bytes()
	play(t, demux.Config{Input: save(t, data)}, 0, func(t *testing.T, r *rig) {
		watch := func(program, from, to int) {
			t.Helper()
			for n := from; n < to; n++ {
				r.runTo(gen.Delay + time.Duration(n)*frame + frame/2)
				if why := exactly(r.output(), m[n].formats[program], n, program); why != "" {
					t.Fatalf("the output is %v, but %s", r.output(), why)
				}
			}
		}
		watch(1, 0, 1200)
		before := r.Counters().Packets
		r.Select(demux.Selection{Program: 2})
		watch(2, 1200, 1250)
		if again := (r.Counters().Packets - before) * ts.PacketSize; again > int64(len(data)/3) {
			t.Errorf("%d bytes were read again, of %d", again, len(data))
		}
		r.Select(demux.Selection{Program: 1})
		watch(1, 1250, 1400)
		r.Report(pausedAt(int64(m[3].pts)))
		r.shows(m[3].formats[1].String())
	})
}

func TestAChangeOfProgrammeEndsALivePosition(t *testing.T) {
	one, two := stream(9, 100), stream(10, 50, 11, 100)
	two.Program, two.PID = 2, 0x200
	for _, selection := range []demux.Selection{{Program: 2}, {}} { // with none, only the sender changes it
		var changes atomic.Int32
		config := broadcast(one, two)
		config.OnProgramme = func() { changes.Add(1) }
		play(t, config, 0, func(t *testing.T, r *rig) {
			r.runTo(3 * second)
			r.Report(at(second, hal.Paused))
			r.runTo(3990 * ms)
			r.Select(selection)
			r.runTo(5 * second)
			r.forget()
			r.expect(8*second, "11@6.4s")
			if s := r.Status(); s.TimedBy != "the stream's clock" || changes.Load() != 1 {
				t.Errorf("%d changes of programme: %+v", changes.Load(), s)
			}
		})
	}
}

func TestAPositionOutlastsASelectionThatKeepsItsProgramme(t *testing.T) {
	play(t, broadcast(stream(9, 50, 10, 500)), 0, func(_ *testing.T, r *rig) {
		r.runTo(3 * second)
		r.Report(at(second, hal.Paused))
		for _, program := range []uint16{1, 0} {
			r.Select(demux.Selection{Program: program})
			r.shows("AFD 9")
		}
	})
}

func TestAReportedPositionLeavesThePlayerItsProgramme(t *testing.T) {
	m, player := newMultiplex(7, 100, media.Second), new(fakePlayer)
	player.playback.Store(&hal.Playback{PID: videoPID(2)})
	play(t, demux.Config{Input: save(t, m.bytes()), Player: player}, 0, func(t *testing.T, r *rig) {
		r.runTo(second)
		r.Report(pausedAt(int64(m[70].pts)))
		if r.shows(m[70].formats[2].String()); r.Status().Following.PID != videoPID(2) {
			t.Errorf("%+v", r.Status())
		}
	})
}

func TestAFileIsKnownByWhatItIs(t *testing.T) {
	for name, replace := range map[string]func(path string, data []byte){
		"renamed over":  func(path string, data []byte) { check(os.Rename(save(t, data), path)) },
		"written again": func(path string, data []byte) { check(os.WriteFile(path, data, 0o600)) },
	} {
		for _, counts := range []uint32{0, 1} {
			t.Log(name, counts)
			path, player := file(t, stream(9, 50)), new(fakePlayer)
			player.playback.Store(new(hal.Playback))
			play(t, demux.Config{Input: demux.FromPlayer, Player: player}, 0, func(_ *testing.T, r *rig) {
				playback := at(0, hal.Paused)
				playback.Item = counts
				player.open(path, playback)
				r.shows("AFD 9")
				replace(path, must(stream(10, 60).Bytes()))
				if counts > 0 { // the player still has the old one open
					r.shows("AFD 9")
					playback.Item++
					player.open(path, playback)
				}
				r.shows("AFD 10")
			})
		}
	}
}

func TestAPlayersFileMayBeEmptyForAWhile(t *testing.T) {
	path := file(t, stream(9, 50))
	play(t, demux.Config{Input: path}, 0, func(t *testing.T, r *rig) {
		r.Report(at(0, hal.Paused))
		r.shows("AFD 9")
		check(os.Truncate(path, 0))
		r.shows("AFD none")
		extend(path, must(stream(10, 50).Bytes()))
		if r.shows("AFD 10"); len(r.ended) > 0 {
			t.Error(<-r.ended)
		}
	})
}

func TestAProgrammeThatIsNotThereEndsTheRunOnlyIfItWasNamedAtTheStart(t *testing.T) {
	path, absent := file(t, stream(9, 25)), demux.Selection{Program: 99}
	play(t, demux.Config{Input: path, Selection: absent}, 0, func(t *testing.T, r *rig) {
		if r.runTo(5 * second); len(r.ended) == 0 || !errors.Is(<-r.ended, media.ErrNoPicture) || r.logged("level=WARN") > 0 {
			t.Errorf("it has not failed, or has logged its failure too:\n%s", &r.log)
		}
	})
	play(t, demux.Config{Input: path}, 0, func(t *testing.T, r *rig) {
		r.Select(absent)
		if r.runTo(5 * second); len(r.ended) > 0 || r.logged("the chosen programme has no picture") != 1 {
			t.Errorf("%s", &r.log)
		}
		r.Select(demux.Selection{})
		r.shows("AFD 9")
	})
}

func TestARecordingThatGoesOnToAnotherProgrammeSaysSo(t *testing.T) {
	one, two := stream(9, 50), stream(11, 50)
	two.Program, two.PID = 2, 0x200
	var changes atomic.Int32
	play(t, demux.Config{Input: file(t, one, two), OnProgramme: func() { changes.Add(1) }}, 0, func(t *testing.T, r *rig) {
		for i, at := range []time.Duration{2300 * ms, 10 * second} {
			if r.runTo(at); int(changes.Load()) != i {
				t.Errorf("at %v it has told of %d changes", at, changes.Load())
			}
		}
	})
}

func TestRepeatedTimeStampsAreToldApartByShape(t *testing.T) {
	narrow, wide := stream(10, 100), stream(9, 100)
	wide.Sequence[0].Format.Aspect = afd.Aspect16x9
	play(t, demux.Config{Input: file(t, narrow, wide)}, 0, func(_ *testing.T, r *rig) {
		r.runTo(10 * second)
		for i, s := range []gen.Stream{narrow, wide, narrow, narrow, wide} {
			playback := at(time.Duration(i%2)*2*second, hal.Paused)
			playback.Decoded = s.Sequence[0].Format
			r.Report(playback)
			r.shows(playback.Decoded.String())
		}
	})
}

func TestAFormatNeverOutlivesItsInput(t *testing.T) {
	path, player := file(t, stream(10, 50)), new(fakePlayer)
	player.playback.Store(new(hal.Playback))
	play(t, demux.Config{Input: demux.FromPlayer, Player: player}, 0, func(t *testing.T, r *rig) {
		player.open(path, at(0, hal.Playing))
		r.shows("720x576 4:3 AFD 10")
		playback := at(0, hal.Playing)
		playback.Decoded = theirs
		playback.Decoded.AFD = 9
		player.open("srt://127.0.0.1:9000", playback)
		r.shows(theirs.String())
		if _, ok := r.Position(); ok || !strings.Contains(r.Status().Reason, "srt://") {
			t.Errorf("there is a position: %t; %+v", ok, r.Status())
		}
	})
}

func TestALaterInputHasThePlayersShapeAtOnce(t *testing.T) {
	player := new(fakePlayer)
	player.playback.Store(new(hal.Playback))
	config := broadcast()
	config.Input, config.Player = demux.FromPlayer, player
	play(t, config, 0, func(_ *testing.T, r *rig) {
		for _, input := range []string{"first", "second"} {
			player.open(input, hal.Playback{Decoded: theirs})
			r.runTo(time.Since(r.start) + 100*ms)
		}
		r.expect(second, "none@100ms")
	})
}

func TestTheFirstInputHasAMomentToGiveItsOwnFormat(t *testing.T) {
	play(t, broadcast(), 0, func(_ *testing.T, r *rig) {
		r.Report(hal.Playback{Decoded: theirs})
		r.expect(5*second, "none@2s")
	})
}

func TestAGapKeepsItsLength(t *testing.T) {
	s := stream(9, 225, 10, 25, 11, 25)
	config := demux.Config{Input: "air", Open: func(ctx context.Context, _ string) (demux.Input, error) {
		r, w := io.Pipe()
		go func() { _ = s.Play(ctx, &fading{Writer: w, from: 125, to: 175}) }()
		return demux.Input{Stream: r, Live: true}, nil
	}}
	play(t, config, 0, func(_ *testing.T, r *rig) {
		r.runTo(4 * second)
		r.Report(at(second, hal.Playing))
		r.expect(15*second, "9@400ms 10@12s 11@13s")
	})
}

// fading loses some of the frames that are played to it.
type fading struct {
	io.Writer
	frame, from, to int
}

func (f *fading) Write(p []byte) (int, error) {
	if f.frame++; f.frame > f.from && f.frame <= f.to {
		return len(p), nil
	}
	return f.Writer.Write(p)
}

func TestAFaultIsLoggedEachTimeThatItComesBack(t *testing.T) {
	var opened atomic.Int32
	fault := errors.New("the chip was reset")
	config := demux.Config{Input: "chip", Open: func(context.Context, string) (demux.Input, error) {
		if opened.Add(1)%5 != 1 {
			return demux.Input{}, fault
		}
		return demux.Input{Formats: func(ctx context.Context, show func(demux.Picture)) error {
			show(demux.Picture{Format: sd(9)})
			select {
			case <-time.After(time.Hour):
			case <-ctx.Done():
			}
			return errors.New("chip: " + fault.Error())
		}}, nil
	}}
	play(t, config, 0, func(t *testing.T, r *rig) {
		if r.runTo(3*time.Hour + time.Minute); r.logged(fault.Error()) != 3 {
			t.Errorf("%s", &r.log)
		}
	})
}

func TestTheLogSaysWhyThePictureIsNotKnown(t *testing.T) {
	play(t, broadcast(stream(9, 2500)), 0, func(t *testing.T, r *rig) {
		for i := range 2 {
			r.runTo(time.Since(r.start) + 5*second)
			r.Report(at(-time.Hour, hal.Playing))
			r.runTo(time.Since(r.start) + 5*second)
			if r.logged("position is not in what has been received") != i+1 {
				t.Errorf("%s", &r.log)
			}
			r.Report(hal.Playback{})
		}
	})
}

func TestAReasonIsLoggedOnceItHasLastedAndAgainForEachSelection(t *testing.T) {
	play(t, broadcast(stream(9, 2500)), 0, func(t *testing.T, r *rig) {
		const lost = "position is not in what has been received"
		r.runTo(4900 * ms)
		r.Report(at(-time.Hour, hal.Playing))
		for _, c := range []struct {
			at   time.Duration
			want int
		}{{5700 * ms, 0}, {6100 * ms, 1}} {
			if r.runTo(c.at); r.logged(lost) != c.want {
				t.Errorf("at %v:\n%s", c.at, &r.log)
			}
		}
		for i, program := range []uint16{98, 99} {
			r.Select(demux.Selection{Program: program})
			if r.runTo(time.Since(r.start) + 10*second); r.logged("there is no programme") != i+1 {
				t.Errorf("%s", &r.log)
			}
		}
	})
}

func TestAnInputThatKeepsFailingAtOnceIsLoggedOnce(t *testing.T) {
	config := demux.Config{Input: "chip", Open: func(context.Context, string) (demux.Input, error) {
		return demux.Input{Formats: func(ctx context.Context, _ func(demux.Picture)) error {
			wait.For(ctx, 1500*ms)
			return errors.New("the chip is not there")
		}}, nil
	}}
	play(t, config, 0, func(t *testing.T, r *rig) {
		if r.runTo(time.Minute); r.logged("the chip is not there") != 1 {
			t.Errorf("%s", &r.log)
		}
	})
}

func TestAFailureIsLoggedAgainOnlyIfPicturesCameBetween(t *testing.T) {
	for frames, want := range map[int]int{0: 1, 3: 5} {
		data := must(stream(9, 3).Bytes())
		if frames == 0 {
			data = data[:2*ts.PacketSize] // the PAT and the PMT
		}
		config := demux.Config{Input: "air", Open: func(context.Context, string) (demux.Input, error) {
			return demux.Input{Stream: io.NopCloser(bytes.NewReader(data)), Live: true}, nil
		}}
		play(t, config, 0, func(t *testing.T, r *rig) {
			if r.runTo(4500 * ms); r.logged("error=") != want {
				t.Errorf("with %d frames:\n%s", frames, &r.log)
			}
		})
	}
}

func TestAFlowThatMakesNoSenseIsRefused(t *testing.T) {
	if _, err := demux.Open(t.Context(), demux.Config{Input: demux.FromConsole, Flow: "the second"}); err == nil {
		t.Error("it was opened")
	}
}

func TestCountersRunOnThroughARepeat(t *testing.T) {
	data := must(stream(9, 25).Bytes())
	data[10*ts.PacketSize+1] |= 0x80 // transport_error_indicator
	play(t, demux.Config{Input: save(t, data), AtEnd: demux.Repeat}, 0, func(t *testing.T, r *rig) {
		var last demux.Counters
		for at := 100 * ms; at < 5*second; at += 100 * ms {
			r.runTo(at)
			if r.Counters().Packets < last.Packets {
				t.Fatalf("at %v there are %d packets, after %d", at, r.Counters().Packets, last.Packets)
			}
			last = r.Counters()
		}
		if last.Packets < int64(5*len(data)/ts.PacketSize) || last.Damage[0].Count < 5 {
			t.Errorf("%+v", last)
		}
		r.Select(demux.Selection{Program: 99})
		if r.runTo(10 * second); r.logged("{") > 0 || r.logged("programme 99") == 0 {
			t.Errorf("%s", &r.log)
		}
	})
}

func TestEachViewHasItsOwnDelay(t *testing.T) {
	play(t, broadcast(stream(9, 25, 10, 25)), 0, func(t *testing.T, r *rig) {
		late := r.NewView()
		late.SetDelay(700 * ms)
		r.expect(1500*ms, "9@400ms 10@1.4s")
		format, _ := late.Format(time.Now())
		if at, _ := late.NextChange(time.Now()); format != sd(9) || at.Sub(r.start) != 2100*ms {
			t.Errorf("it shows %v until %v", format, at.Sub(r.start))
		}
	})
}
