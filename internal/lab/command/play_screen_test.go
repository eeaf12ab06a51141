//go:build screen

package command

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/daemon"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/test/containertest"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

var (
	sd     = scaler.Size{W: 720, H: 576}
	narrow = afd.Ratio{W: 4, H: 3}
	wide   = afd.Ratio{W: 16, H: 9}
)

// rig is a screen, and an mpv on it that is reached at a known socket.
type rig struct {
	*testing.T
	mpvtest.Remote
	screen  *mpvtest.Screen
	table   string
	request afd.Request
	worst   float64
}

func newRig(t *testing.T, size scaler.Size) *rig {
	t.Helper()
	testenv.Tool(t, "ffmpeg")
	testenv.Tool(t, "mpv")
	t.Chdir(t.TempDir())
	socket, _ := filepath.Abs("s")
	r := &rig{T: t, Remote: mpvtest.Remote{Socket: socket}, screen: mpvtest.StartX(t, size), table: afd.DefaultTable}
	r.request.Output = size
	t.Setenv("DISPLAY", r.screen.Display)
	t.Setenv("WAYLAND_DISPLAY", "")
	return r
}

// record writes a pattern with one second of each code, and returns the format of each second.
func (r *rig) record(name string, size scaler.Size, shape afd.Ratio, start time.Duration, codes ...afd.Code) (formats []afd.Format) {
	r.Helper()
	const tail = 10 // at the very end, mpv gives the sound's position
	stream, err := mpvtest.Pattern(r.Context(), size, shape, 25*len(codes)+tail, start)
	if err != nil {
		r.Fatal(err)
	}
	putFile(r.T, "plain", stream)
	var steps []string
	for _, code := range codes {
		format := afd.Format{Width: size.W, Height: size.H, AFD: code}
		format.SetShape(int64(shape.W), int64(shape.H))
		formats, steps = append(formats, format), append(steps, code.String()+"@25f")
	}
	succeed(r.T, "gen", "--stamp", "plain", "--sequence", strings.Join(steps, ","), "-o", name)
	return formats
}

func (r *rig) do(command ...string) {
	r.Helper()
	mpvtest.Eventually(r, func() error { return r.Do(command...) })
}

// seek goes to a frame, and waits until mpv is there.
func (r *rig) seek(frame int) {
	r.Helper()
	r.do("seek", fmt.Sprint(float64(frame)/25), "absolute")
	mpvtest.Eventually(r, func() error {
		if at, _ := strconv.ParseFloat(r.Get("time-pos"), 64); r.Get("seeking") != "false" || math.Abs(at*25-float64(frame)) > 0.9 {
			return fmt.Errorf("mpv is at %v s, not at frame %d", at, frame)
		}
		return nil
	})
}

// shows checks the picture's edges, and those of the box in it, to 2 pixels. A frame below 0 is any.
func (r *rig) shows(format afd.Format, frame int) error {
	table, err := afd.LoadTable(r.table)
	if err != nil {
		return err
	}
	r.request.Format = format
	plan := table.PlanFor(r.request)
	zoom, dest := plan.Zoom, scaler.Compose(plan.Geo, plan.Window, r.request.Output)
	x := func(thirds float64) float64 {
		return float64(dest.X) + (float64(format.Width)*thirds/3-float64(zoom.X))*float64(dest.W)/float64(zoom.W)
	}
	y := func(thirds float64) float64 {
		return float64(dest.Y) + (float64(format.Height)*thirds/3-float64(zoom.Y))*float64(dest.H)/float64(zoom.H)
	}
	seen := mpvtest.Find(r.screen.Grab(), image.Pt(int(x(1.5)), int(y(1.5))))
	got := []int{seen.Picture.Min.X, seen.Picture.Min.Y, seen.Picture.Max.X, seen.Picture.Max.Y, seen.Box.Min.X, seen.Box.Min.Y, seen.Box.Max.X, seen.Box.Max.Y}
	want := []float64{float64(dest.X), float64(dest.Y), float64(dest.X + dest.W), float64(dest.Y + dest.H), x(1), y(1), x(2), y(2)}
	off := 0.0
	for i := range got {
		off = max(off, math.Abs(float64(got[i])-want[i]))
	}
	if off > 2 || frame >= 0 && seen.Count != frame%mpvtest.Cycle {
		return fmt.Errorf("%v: the edges are %v on frame %d, want %.1f on frame %d", format, got, seen.Count, want, frame)
	}
	r.worst = max(r.worst, off)
	return nil
}

func (r *rig) expect(format afd.Format, frame int) {
	r.Helper()
	mpvtest.Eventually(r, func() error { return r.shows(format, frame) })
}

// play starts aspectctl play, paused. What it returns quits mpv, and gives the outcome.
func (r *rig) play(stdin io.Reader, args ...string) (quit func() outcome) {
	args = append(append(append([]string{"play"}, args...), "--"), r.screen.Options()...)
	done := make(chan outcome, 1)
	go func() {
		done <- invoke(r.T, stdin, append(args, "--pause", "--input-ipc-server="+r.Socket)...)
		close(done)
	}()
	r.Cleanup(func() { <-done })
	return func() outcome {
		r.Helper()
		_ = r.Do("quit") // it may go before it answers
		got := <-done
		if got.code != cli.Success {
			r.Errorf("%+v", got)
		}
		return got
	}
}

// daemon starts aspectd on the mpv board. What it returns stops it.
func (r *rig) daemon() (stop func()) {
	board := strings.ReplaceAll(succeed(r.T, "board", "mpv"), "/run/mpv/socket", r.Socket)
	putFile(r.T, "mpv.toml", []byte(board))
	ctx, cancel := context.WithCancel(r.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		args := []string{"--board", "mpv.toml", "--input", "player"}
		if err := daemon.Run(ctx, daemon.Config{Args: args, NoSocket: true, Stdout: io.Discard, Stderr: r.Output()}); err != nil {
			r.Error(err)
		}
	}()
	stop = func() {
		cancel()
		<-done
	}
	r.Cleanup(stop)
	return stop
}

func TestScreenEveryFormatsEdges(t *testing.T) {
	codes := []afd.Code{afd.None}
	for code := range afd.Code(16) {
		codes = append(codes, code)
	}
	for _, table := range []string{"panel-16x9", "scart-4x3"} {
		for _, shape := range []afd.Ratio{narrow, wide} {
			t.Run(fmt.Sprint(table, shape.W), func(t *testing.T) {
				r := newRig(t, scaler.Size{W: 1920, H: 1080})
				r.table = table
				formats := r.record("a.ts", sd, shape, 0, codes...)
				quit := r.play(nil, "--table", table, "a.ts")
				for second, format := range formats {
					// The step's first frame and its last.
					for _, frame := range []int{25 * second, 25*second + 24} {
						r.seek(frame)
						r.expect(format, frame)
					}
				}
				quit()
				t.Logf("the worst edge is %.1f pixels out", r.worst)
			})
		}
	}
}

func TestScreenSeeksAndALongPause(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	const nearTheWrap = (1<<33)/90000*time.Second - 4*time.Second
	formats := r.record("a.ts", sd, wide, nearTheWrap, 8, 9, 13, 8, 9, 13)
	r.daemon()
	mpvtest.StartMPV(t, r.screen, r.Socket, "--pause", "a.ts")
	for _, frame := range []int{0, 130, 30, 110, 74} {
		r.seek(frame)
		r.expect(formats[frame/25], frame)
	}
	// By the clock, this pause runs past every later change.
	for end := time.Now().Add(8 * time.Second); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
		if err := r.shows(formats[2], 74); err != nil {
			t.Fatal("during the pause:", err)
		}
	}
	r.do("frame-step")
	r.expect(formats[3], -1)
	r.do("set", "pause", "no")
	r.expect(formats[5], 159)
}

func TestScreenMPVReloadsSeeksInAJoinedFileAndPlaysWhatWeCannotRead(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	first := r.record("first.ts", sd, wide, 0, 9, 9, 9, 9)
	second := r.record("second.ts", sd, wide, 0, 13, 13, 13, 13)
	halves := [][]byte{contentsOf(t, "first.ts"), contentsOf(t, "second.ts")}
	formats := []afd.Format{first[0], second[0]}
	r.daemon()
	mpvtest.StartMPV(t, r.screen, r.Socket, "--pause", "first.ts")
	for load := range 6 {
		putFile(t, "new.ts", halves[load%2])
		if err := os.Rename("new.ts", "a.ts"); err != nil {
			t.Fatal(err)
		}
		r.do("loadfile", "a.ts")
		r.expect(formats[load%2], 0)
	}

	putFile(t, "joined.ts", slices.Concat(halves...))
	r.do("loadfile", "joined.ts")
	r.expect(first[0], 0)
	for _, percent := range []int{70, 20, 80, 10, 60, 30} {
		r.do("seek", strconv.Itoa(percent), "absolute-percent+keyframes")
		r.expect(formats[percent/50], -1)
	}

	convert(t, "-i", "first.ts", "-an", "-c:v", "mpeg4", "-q:v", "2", "-aspect", "4:3", "mpeg4.ts")
	r.do("loadfile", "mpeg4.ts")
	r.expect(afd.Format{Width: sd.W, Height: sd.H, Aspect: afd.Aspect4x3, AFD: afd.None}, -1)
}

func TestScreenMPVComesStallsAndGoes(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	first := r.record("a.ts", sd, wide, 0, 9, 8)
	second := r.record("b.ts", scaler.Size{W: 528, H: 576}, narrow, time.Hour, 11)
	stop := r.daemon()
	player := mpvtest.StartMPV(t, r.screen, r.Socket, "--pause", "a.ts")
	r.expect(first[0], 0)
	r.do("set", "video-zoom", "1")
	r.do("loadfile", "b.ts")
	r.expect(second[0], 0)

	player.Close()
	// The software GPU does not follow a window that is resized, so this one draws without it.
	player = mpvtest.StartMPV(t, r.screen, r.Socket, "--pause", "--vo=x11", "--video-pan-x=0.25", "--monitorpixelaspect=1.5", "a.ts")
	r.expect(first[0], 0)
	r.request.Output = scaler.Size{W: 640, H: 400}
	r.do("set", "geometry", "640x400+0+0")
	r.expect(first[0], 0)

	_ = player.Process.Signal(syscall.SIGSTOP)
	time.Sleep(2500 * time.Millisecond)
	_ = player.Process.Signal(syscall.SIGCONT)
	r.seek(30)
	r.expect(first[1], 30)

	stop()
	for name, want := range map[string]string{"video-pan-x": "0.250000", "video-unscaled": "false", "video-scale-y": "1.000000", "video-rotate": "0"} {
		if got := r.Get(name); got != want {
			t.Errorf("after our exit %s is %s, want %s", name, got, want)
		}
	}
}

func TestScreenPlayTakesAnyInput(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	r.request.Viewport = scaler.Rect{X: 400, Y: 40, W: 500, H: 400}
	formats := r.record("a.ts", sd, wide, 0, 8, 9, 8, 9)
	convert(t, "-i", "a.ts", "-c", "copy", "a.mp4", "-c", "copy", "a.mkv", "-c", "copy", "a.vob", "-c", "copy", "a.m2v",
		"-c", "copy", "-hls_list_size", "0", "a.m3u8", "-c:v", "mjpeg", "-q:v", "2", "-pix_fmt", "yuvj420p", "jpeg.mkv")
	putFile(t, "a.ts.gz", gzipped(contentsOf(t, "a.ts")))
	for _, name := range []string{"a.mp4", "a.mkv", "a.vob", "a.m2v", "a.m3u8", "a.ts.gz", "-"} {
		t.Log(name)
		stdin, _ := os.Open("a.ts")
		quit := r.play(stdin, "--json", "--viewport", r.request.Viewport.String(), name)
		r.expect(formats[0], 0)
		r.do("set", "pause", "no")
		r.expect(formats[3], 109)
		if got := quit(); !strings.Contains(got.stdout, `"afd":9`) {
			t.Errorf("%s: %+v", name, got)
		}
		stdin.Close()
	}

	// The index of jpeg.mov is at its end.
	convert(t, "-i", "jpeg.mkv", "-c", "copy", "-an", "jpeg.mov")
	putFile(t, "jpeg.mkv.gz", gzipped(contentsOf(t, "jpeg.mkv")))
	putFile(t, "jpeg.mov.gz", gzipped(contentsOf(t, "jpeg.mov")))
	for _, name := range []string{"jpeg.mkv", "jpeg.mkv.gz", "jpeg.mov.gz"} {
		quit := r.play(nil, "--viewport", r.request.Viewport.String(), name)
		r.expect(formats[0], -1)
		if got := quit(); strings.Contains(got.stderr, "warning") {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestScreenPlayGoesByMPVWithoutFFmpeg(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	format := r.record("a.ts", sd, narrow, 0, afd.None)[0]
	convert(t, "-i", "a.ts", "-c", "copy", "a.mkv")
	onlyMPV := t.TempDir()
	testenv.NoError(t, os.Symlink(testenv.Must(exec.LookPath("mpv"))(t), filepath.Join(onlyMPV, "mpv")))
	t.Setenv("PATH", onlyMPV)
	r.request.Viewport = scaler.Rect{X: 400, Y: 40, W: 500, H: 400}
	quit := r.play(nil, "--viewport", r.request.Viewport.String(), "a.mkv")
	r.expect(format, -1)
	if said := quit().stderr; !strings.Contains(said, "going by the size and shape that mpv gives") || strings.Count(said, "\n") != 1 {
		t.Errorf("one warning is wanted: %s", said)
	}
}

// From 0.37 on mpv applies a container's crop itself, unless it is told not to.
func TestScreenPlayCropsOnce(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	format := r.record("a.ts", sd, wide, 0, 9)[0]
	// Only the crop takes off the white border, which would count as picture.
	convert(t, "-i", "a.ts", "-an", "-vf", "pad=784:640:48:16:white,setsar=64/45", "-c:v", "libx264", "-preset", "ultrafast", "-qp", "10", "padded.mkv")
	succeed(t, "dump", "-o", "padded.ts", "padded.mkv")
	succeed(t, "gen", "--stamp", "padded.ts", "--sequence", "9@1s", "--loop", "-o", "stamped.ts")
	convert(t, "-i", "stamped.ts", "-c", "copy", "stamped.mkv")
	cropped := containertest.Matroska(t, contentsOf(t, "stamped.mkv"), containertest.Crop{Left: 48, Right: 16, Top: 16, Bottom: 48})
	putFile(t, "a.mkv", cropped)
	putFile(t, "a.mkv.gz", gzipped(cropped))
	for _, name := range []string{"a.mkv", "a.mkv.gz"} {
		t.Log(name)
		quit := r.play(nil, name)
		r.expect(format, 0)
		quit()
	}
}

func TestScreenPlayFollowsAnST436Track(t *testing.T) {
	r := newRig(t, scaler.Size{W: 960, H: 540})
	formats := r.record("a.ts", sd, wide, 0, 9, 8, 13)
	convert(t, "-i", "a.ts", "-an", "-vf", "setpts=PTS-STARTPTS", "-c:v", "dvvideo", "plain.mxf")
	putFile(t, "a.mxf", containertest.WithAncillary(contentsOf(t, "plain.mxf"), func(frame int) afd.Format { return formats[min(frame/25, 2)] }))
	for _, name := range []string{"a.mxf", "-"} {
		t.Log(name)
		quit := r.play(bytes.NewReader(contentsOf(t, "a.mxf")), name)
		r.expect(formats[0], 0)
		r.do("set", "pause", "no")
		r.expect(formats[2], -1)
		quit()
	}
}
