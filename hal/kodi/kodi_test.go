package kodi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

const lead = 80 * time.Millisecond

var (
	sd, screen = scaler.Size{W: 720, H: 576}, scaler.Size{W: 640, H: 360}
	narrow     = afd.Ratio{W: 4, H: 3}
	letterbox  = hal.Placement{Source: sd, Crop: scaler.Rect{Y: 72, W: 720, H: 432}, Dest: screen.Full(), Shape: narrow}
	whole      = hal.Placement{Source: sd, Crop: sd.Full(), Dest: scaler.Rect{X: 80, W: 480, H: 360}, Shape: narrow}
)

type rig struct {
	*testing.T
	*mock
	player  *Player
	watched atomic.Int32
}

// scenario begins with a file playing.
func scenario(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, mock: newMock()}
		r.connect()
		defer func() { r.player.Close() }()
		r.play("/a.ts")
		test(r)
	})
}

func (r *rig) connect() {
	r.player = open(Config{Address: "mock", Lead: lead}, r.dial)
	r.player.Watch(func() { r.watched.Add(1) })
	r.settle()
}

func (r *rig) settle() { time.Sleep(time.Second) }

func (r *rig) play(file string) {
	r.open(file)
	r.settle()
}

func (r *rig) wantMode(want string) {
	r.Helper()
	r.do(func() {
		r.Helper()
		got := r.mode.Name
		if got == custom {
			got = fmt.Sprintf("%.3f %.3f %.3f", r.mode.Zoom, r.mode.PixelRatio, r.mode.Shift)
		}
		if got != want {
			r.Errorf("the view mode is %s, want %s", got, want)
		}
	})
}

const zoomed = "1.333 1.000 0.000"

func (r *rig) place(p hal.Placement, wantMode string) {
	r.Helper()
	testenv.NoError(r, r.player.Place(p))
	r.wantMode(wantMode)
}

func (r *rig) wantAbsent(reason error) {
	r.Helper()
	if err := r.player.Place(letterbox); !errors.Is(err, hal.ErrAbsent) || !errors.Is(err, reason) {
		r.Errorf("got %v, want %v", err, reason)
	}
}

func (r *rig) wantNothingSaved() {
	r.Helper()
	r.stop()
	if len(r.saved) > 0 {
		r.Errorf("Kodi has saved %v", r.saved)
	}
}

func (r *rig) choose(mode string) { r.do(func() { r.setViewMode([]byte(mode)) }) }

func TestPlacesAndGivesBack(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		r.settle()
		testenv.NoError(r, r.player.Verify())
		if r.sets != 1 || r.player.Limits().Output != screen {
			r.Errorf("%d writes, on a screen of %v", r.sets, r.player.Limits().Output)
		}
		testenv.NoError(r, r.player.Close())
		r.wantNothingSaved()
	})
}

func TestAKodiThatDoesNotAnswerAtExitFindsItsOwnModeLater(t *testing.T) {
	for name, c := range map[string]struct {
		own    string
		placed bool
	}{
		"normal":     {"normal", true},
		"saved zoom": {"zoom", true},
		"not placed": {"zoom", false},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, func(r *rig) {
				r.choose(`"` + c.own + `"`)
				r.play("/a.ts")
				if c.placed {
					r.place(letterbox, zoomed)
				}
				r.do(func() { r.busyUntil = time.Now().Add(time.Minute) })
				r.settle()
				began := time.Now()
				err := r.player.Close()
				if took := time.Since(began); took > remote.ClosePatience+postPatience {
					r.Errorf("closing took %v", took)
				}
				if errors.Is(err, remote.ErrSilent) != c.placed {
					r.Errorf("closing gives %v", err)
				}
				time.Sleep(time.Minute)
				r.wantMode(c.own)
				if c.own == "normal" {
					r.wantNothingSaved()
				}
			})
		})
	}
}

func TestAPlainPictureTakesNoModeOfOurs(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		r.place(whole, "normal")
		r.wantNothingSaved()
		r.do(func() { r.stretch43 = 2 })
		r.play("/b.ts")
		r.place(whole, "1.000 1.000 0.000")
	})
}

func TestKodiHasItsModeBackAsARecordingEnds(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		r.seek(mockLength - 2*time.Second)
		r.settle()
		r.wantMode(zoomed)
		time.Sleep(900 * time.Millisecond)
		r.wantAbsent(errEnding)
		r.wantNothingSaved()
	})
}

func TestAModeOfOursThatKodiSavedIsNotTakenForItsOwn(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		r.play("/b.ts")
		r.wantMode("normal")
		r.play("/a.ts")
		r.wantMode(zoomed)
		testenv.NoError(r, r.player.Close())
		r.wantNothingSaved()
	})
}

func TestTheNextItemIsNotDrawnByTheLastOnesMode(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		r.do(func() { r.lags = true })
		r.play("/b.mkv")
		r.do(func() {
			if r.drawn != fresh {
				r.Errorf("Kodi draws by %+v", r.drawn)
			}
		})
	})
}

func TestAnItemsOpeningMayBeToldAfterItsStart(t *testing.T) {
	scenario(t, func(r *rig) {
		r.do(func() { r.notify("Player.OnPlay") })
		r.settle()
		r.place(letterbox, zoomed)
	})
}

func TestAPlayerThatIsOnlyCheckedChangesNothing(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		checked := open(Config{}, r.dial)
		r.settle()
		testenv.NoError(r, checked.Close())
		r.wantMode(zoomed)
	})
}

func TestTheViewersModeWinsUntilTheNextItem(t *testing.T) {
	for choice, want := range map[string]string{`"zoom"`: "zoom", `"normal"`: "normal", `{"zoom":1.3433}`: "1.343 1.000 0.000"} {
		scenario(t, func(r *rig) {
			r.place(letterbox, zoomed)
			r.choose(choice)
			r.wantAbsent(errViewer) // before the next poll
			r.settle()
			r.wantAbsent(errViewer)
			r.wantMode(want)

			before := r.watched.Load()
			r.play("/a.ts")
			if r.watched.Load() == before {
				r.Error("the loop was not told of the next item")
			}
			r.place(letterbox, zoomed)
			testenv.NoError(r, r.player.Close())
			r.wantMode(want) // it was saved with the file
		})
	}
}

func TestAnInputThatIsNotReadHasKodisOwnMode(t *testing.T) {
	scenario(t, func(r *rig) {
		r.player.Reading("/a.ts")
		r.place(letterbox, zoomed)
		r.player.Reading("")
		r.settle()
		r.wantMode("normal")
		r.player.Reading("/a.ts")
		r.play("/b.mkv")
		r.wantAbsent(errUnread)
		r.wantNothingSaved()
	})
}

func TestAnItemsOwnModeOutlastsACrash(t *testing.T) {
	folder := memo.Open(filepath.Join(t.TempDir(), "notes"), nil)
	scenario(t, func(r *rig) {
		r.choose(`"zoom"`)
		r.play("/a.ts")
		r.player.Keep(folder)
		r.place(letterbox, zoomed)
		r.do(func() {
			r.down = true
			r.conn.Close()
		})
		r.settle()
		r.wantAbsent(hal.ErrAbsent)
		if got := r.player.Playback(); got != stopped {
			r.Errorf("with no Kodi: %+v", got)
		}
		testenv.NoError(r, r.player.Close())

		r.do(func() { r.down = false })
		r.connect()
		r.player.Keep(folder)
		r.place(letterbox, zoomed)
		testenv.NoError(r, r.player.Close())
		r.wantMode("zoom")
	})
}

func TestAShapeOf15x11IsDrawnAs4x3ThroughAChangeOfShape(t *testing.T) {
	scenario(t, func(r *rig) {
		r.do(func() { r.shape = "1.36" })
		r.play("/b.ts")
		r.place(letterbox, "1.333 0.978 0.000")
		r.place(hal.Placement{Source: sd, Crop: sd.Full(), Dest: screen.Full(), Shape: afd.Ratio{W: 16, H: 9}}, "1.000 0.978 0.000")
	})
}

// wantPosition allows the position to trail Kodi's own clock by so much.
func (r *rig) wantPosition(state hal.PlayState, slack time.Duration) {
	r.Helper()
	p := r.player.Playback()
	got := time.Duration(p.PTS) * time.Second / 90000
	want := r.truth.position + lead
	if state == hal.Playing {
		got += time.Duration(float64(time.Since(p.At)) * p.Speed)
		want = r.positionAt(time.Now().Add(lead))
	}
	if p.State != state || p.At.IsZero() || (got-want).Abs() > slack {
		r.Errorf("%v at %v, want %v at %v", p.State, got, state, want)
	}
}

func TestThePositionFollowsEachMove(t *testing.T) {
	scenario(t, func(r *rig) {
		const steady, rough = stepPoll, playingPoll + time.Millisecond
		time.Sleep(5 * time.Second)
		r.wantPosition(hal.Playing, steady)
		r.setSpeed(0)
		time.Sleep(playingPoll + time.Millisecond)
		r.wantPosition(hal.Paused, rough)
		time.Sleep(time.Minute)
		r.wantPosition(hal.Paused, time.Millisecond)
		r.setSpeed(1)
		time.Sleep(playingPoll + time.Millisecond)
		r.wantPosition(hal.Playing, rough)
		for _, target := range []time.Duration{50 * time.Second, 10 * time.Second} {
			r.seek(target)
			time.Sleep(200 * time.Millisecond)
			r.wantPosition(hal.Paused, 0)
			time.Sleep(5 * time.Second)
			r.wantPosition(hal.Playing, steady)
		}
		for _, speed := range []float64{4, -2} {
			r.setSpeed(speed)
			time.Sleep(5 * time.Second)
			r.wantPosition(hal.Playing, 4*steady)
		}
		r.do(func() { r.stale = time.Now().Add(time.Hour) }) // it waits for data
		r.settle()
		if got := r.player.Playback(); got.State != hal.Paused {
			r.Errorf("with a time that stands still: %+v", got)
		}
	})
}

func TestASmallCorrectionOfKodisClockIsFollowedAndTold(t *testing.T) {
	scenario(t, func(r *rig) {
		var notified atomic.Bool
		r.player.Notify(func() { notified.Store(true) })
		time.Sleep(5 * time.Second)
		for range 10 {
			notified.Store(false)
			r.do(func() { r.truth.position += 2 * time.Millisecond })
			time.Sleep(maxReports * stepPeriod)
			r.wantPosition(hal.Playing, time.Millisecond)
			if !notified.Load() {
				r.Error("the demux was not told")
			}
		}
	})
}

func TestPollsAreCloseOnlyAroundAStep(t *testing.T) {
	scenario(t, func(r *rig) {
		wantPollsInASecond := func(most int) {
			r.do(func() { r.polls = 0 })
			time.Sleep(time.Second)
			r.do(func() {
				if r.polls > most {
					r.Errorf("%d polls, want at most %d", r.polls, most)
				}
			})
		}
		r.settle()
		wantPollsInASecond(50)
		r.do(func() { r.stale = time.Now().Add(time.Hour) }) // the next step never comes
		wantPollsInASecond(50)
	})
}

func TestAChannelHasNoPosition(t *testing.T) {
	scenario(t, func(r *rig) {
		r.do(func() { r.kind = "channel" })
		r.play("http://tuner/7|User-Agent=x")
		if got := r.player.Playback(); got.Input != "http://tuner/7" || got.State != hal.Playing || !got.At.IsZero() {
			r.Errorf("%+v", got)
		}
		r.stop()
		r.settle()
		r.wantAbsent(errNoVideo)
	})
}

// answering returns a connection to something that sends these bytes, whatever it is asked.
func answering(text string) *rpc {
	ours, theirs := net.Pipe()
	go func() {
		_, _ = theirs.Read(make([]byte, 1024)) // the first request
		go func() { _, _ = io.Copy(io.Discard, theirs) }()
		_, _ = io.WriteString(theirs, text)
		theirs.Close()
	}()
	return newRPC(ours)
}

func TestWhatIsNotKodisAnswerIsAClearError(t *testing.T) {
	for text, want := range map[string]string{
		"HTTP/1.1 400 Bad Request":                               "not Kodi's JSON-RPC",
		`{"id":1,"error":{"message":"Failed\u001b"}}`:            `Kodi answers "Failed\x1b"`,
		`[1]{"id":"x"}{"id":7}`:                                  "closed its socket",
		`{"id":1,"result":"` + strings.Repeat("a", 1<<20) + `"}`: "closed its socket",
	} {
		c := answering(text)
		_, err := c.call("JSONRPC.Ping", `{}`)
		testenv.Contains(t, fmt.Sprint(err), want)
		c.conn.Close()
	}
}

func TestCheckNamesTheVersionOverTheOneConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := newMock()
		p := open(Config{}, k.dial)
		got, err := p.Check()
		testenv.NoError(t, p.Close())
		if got != "Kodi 20.1" || k.connections != 1 {
			t.Errorf("%q, %v, over %d connections", got, err, k.connections)
		}
	})
}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	for want, dial := range map[error]func(context.Context) (*rpc, error){
		hal.ErrAbsent: (&mock{down: true}).dial,
		errNotRPC:     func(context.Context) (*rpc, error) { return answering("HTTP/1.1 400 Bad Request"), nil },
	} {
		for _, after := range []time.Duration{0, time.Second} {
			synctest.Test(t, func(t *testing.T) {
				p := open(Config{}, dial)
				defer p.Close()
				time.Sleep(after)
				if _, err := p.Check(); !errors.Is(err, want) {
					t.Errorf("after %v: %v, want %v", after, err, want)
				}
			})
		}
	}
}

func TestKodiCanAnnounceTheLastChangeBeforeWeDisconnect(t *testing.T) {
	scenario(t, func(r *rig) {
		r.place(letterbox, zoomed)
		var conn net.Conn
		r.do(func() { conn = r.conn })
		announced := make(chan error, 1)
		time.AfterFunc(lingerTime/2, func() {
			_, err := io.WriteString(conn, recordedWith("Player.OnAVChange"))
			announced <- err
		})
		testenv.NoError(r, r.player.Close())
		testenv.NoError(r, <-announced)
	})
}

func FuzzReplies(f *testing.F) {
	var replies string
	for i, method := range []string{
		"Player.GetActivePlayers", "Player.GetItem", "Settings.GetSettingValue", "Player.GetProperties",
		"XBMC.GetInfoLabels", "Player.GetViewMode", "Player.GetViewMode", "Player.SetViewMode",
	} {
		replies += recordedWith(method, "id", fmt.Sprint(i+1))
	}
	f.Add(replies)
	f.Add(recordedWith("Player.OnSeek") + recordedWith("Player.OnAVStart") + replies)
	f.Fuzz(func(t *testing.T, replies string) {
		p := open(Config{}, func(context.Context) (*rpc, error) { return nil, io.EOF })
		defer p.Close()
		s := newSession(answering(replies), p)
		defer s.Close()
		_, _ = s.poll()
		_ = s.place(letterbox)
		if size := p.Limits().Output; min(size.W, size.H) < 0 || max(size.W, size.H) > scaler.MaxSide {
			t.Errorf("a screen of %v", size)
		}
		if speed := p.Playback().Speed; speed < -maxSpeed || speed > maxSpeed {
			t.Errorf("a speed of %v", speed)
		}
	})
}
