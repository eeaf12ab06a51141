//go:build packaged && linux

package koditest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/disttest"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// dwell is how long each format of a recording lasts. Kodi seeks to within a second.
const dwell = 3 * time.Second

// TestMain runs the tests in a network namespace. If they fail, they are run once more from
// the start: they follow a player in real time, and Kodi 20 itself can crash or hang.
func TestMain(m *testing.M) {
	if Isolated() {
		os.Exit(m.Run())
	}
	if os.Getenv("ASPECTD_OUTER_NAMESPACE") != "" {
		fmt.Println("the namespace has a network")
		os.Exit(1)
	}
	err := Rerun(context.Background(), os.Args[1:]...)
	if err != nil {
		fmt.Printf("THE FIRST RUN FAILED (%v); the second decides\n", err)
		err = Rerun(context.Background(), os.Args[1:]...)
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// rig is a home for Kodi, which outlasts each run of it.
type rig struct {
	*testing.T
	home   string
	screen *mpvtest.Screen
	kodi   *Kodi
	viewer afd.Viewer
}

func (r *rig) path(elem ...string) string { return filepath.Join(r.home, filepath.Join(elem...)) }

// recording gives each a folder of its own, since Kodi remembers what a folder held.
func (r *rig) recording(name string) string {
	testenv.NoError(r, os.MkdirAll(r.path("recordings", name+".d"), 0o700))
	return r.path("recordings", name+".d", name)
}

func (r *rig) profile(name string) string {
	return r.path(".kodi/userdata/addon_data/service.aspectd", name)
}

func (r *rig) eventually(check func() error) {
	r.Helper()
	testenv.NoError(r, Await(r.Context(), check))
}

func (r *rig) call(method, params string, args ...any) {
	r.Helper()
	testenv.NoError(r, Call(method, fmt.Sprintf(params, args...), nil))
}

func (r *rig) await(condition string) {
	r.Helper()
	r.eventually(func() error { return Expect(condition) })
}

// start runs Kodi on a new screen.
func (r *rig) start(size scaler.Size) {
	r.Helper()
	r.stop()
	r.screen = testenv.Must(mpvtest.NewScreen(context.Background(), size))(r)
	r.kodi = testenv.Must(Start(context.Background(), r.screen, r.home))(r)
}

func (r *rig) stop() {
	if r.kodi != nil {
		r.kodi.Close()
	}
	if r.screen != nil {
		r.screen.Close()
	}
	r.kodi, r.screen = nil, nil
}

func (r *rig) install() {
	r.Helper()
	machine := map[string]string{"arm": "armv7"}[runtime.GOARCH]
	if machine == "" {
		machine = runtime.GOARCH
	}
	testenv.NoError(r, os.Symlink(disttest.Find(r, "service.aspectd-*-"+machine+".zip"), r.path("addon.zip")))
	testenv.NoError(r, Install(r.Context(), "addon.zip"))
	r.daemon()
}

// ctl runs the aspectctl that came in the zip.
func (r *rig) ctl(args ...string) (string, error) {
	cmd := exec.CommandContext(r.Context(), r.path(".kodi/addons/service.aspectd/bin/aspectctl"), args...)
	cmd.Dir = r.home
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%w: %s", err, exit.Stderr)
	}
	return string(out), err
}

// socket is a short name for the console, whose whole path is too long for a socket.
func (r *rig) socket() string {
	link := r.path("s")
	_ = os.Symlink(r.profile("console.sock"), link) // it may be there
	return link
}

func (r *rig) status() (console.Status, error) {
	client, err := console.Dial(r.Context(), console.Route{Socket: r.socket()})
	if err != nil {
		return console.Status{}, err
	}
	defer client.Close()
	return client.Status(r.Context())
}

// daemon waits for the add-on's daemon, and returns its process ID.
func (r *rig) daemon() (pid int) {
	r.Helper()
	r.eventually(func() error {
		conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: r.socket()})
		if err != nil {
			return err
		}
		defer conn.Close()
		raw := testenv.Must(conn.SyscallConn())(r)
		return raw.Control(func(fd uintptr) {
			pid = int(testenv.Must(syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED))(r).Pid)
		})
	})
	return pid
}

func (r *rig) awaitEnd(pid int) {
	r.Helper()
	r.eventually(func() error {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if err == nil && !strings.Contains(string(stat), ") Z ") {
			return errors.New("the daemon is still running")
		}
		return nil
	})
}

// record writes the pattern with each code in turn, and returns the formats.
func (r *rig) record(name string, shape afd.Ratio, start time.Duration, codes ...afd.Code) (formats []afd.Format) {
	r.Helper()
	const tail = 250 // so that a busy machine has time to pause in the last step
	size, frames := scaler.Size{W: 720, H: 576}, int(25*dwell.Seconds())
	stream := testenv.Must(mpvtest.Pattern(r.Context(), size, shape, frames*len(codes)+tail, start))(r)
	testenv.NoError(r, os.WriteFile(r.path("plain"), stream, 0o600))
	var steps []string
	for _, code := range codes {
		format := afd.Format{Width: size.W, Height: size.H, AFD: code}
		format.SetShape(int64(shape.W), int64(shape.H))
		formats, steps = append(formats, format), append(steps, fmt.Sprintf("%v@%df", code, frames))
	}
	testenv.Must(r.ctl("gen", "--stamp", "plain", "--sequence", strings.Join(steps, ","), "-o", r.recording(name)))(r)
	return formats
}

// play opens a recording, or a URL, and waits until it is on the screen.
func (r *rig) play(name string) {
	r.Helper()
	if !strings.Contains(name, "://") {
		name = r.recording(name)
	}
	testenv.NoError(r, Play(name))
	r.await("Window.IsActive(fullscreenvideo)")
}

func (r *rig) pause(on bool) {
	r.Helper()
	r.eventually(func() error { // Kodi may take no notice while it starts
		err := Call("Player.PlayPause", fmt.Sprintf(`{"playerid":1,"play":%t}`, !on), nil)
		return errors.Join(err, Expect(map[bool]string{true: "Player.Paused + !Player.Caching", false: "Player.Playing"}[on]))
	})
}

// halt stops the item, unless it has come to its end already.
func (r *rig) halt() {
	r.Helper()
	_ = Call("Player.Stop", `{"playerid":1}`, nil)
	r.await("!Player.HasMedia")
}

func (r *rig) position() time.Duration {
	var said struct {
		Time struct{ Minutes, Seconds, Milliseconds int }
	}
	_ = Call("Player.GetProperties", `{"playerid":1,"properties":["time"]}`, &said)
	return time.Duration((said.Time.Minutes*60+said.Time.Seconds)*1000+said.Time.Milliseconds) * time.Millisecond
}

// seek goes to the middle of a step.
func (r *rig) seek(step int) {
	r.Helper()
	ms := (time.Duration(step)*dwell + dwell/2).Milliseconds()
	r.call("Player.Seek", `{"playerid":1,"value":{"time":{"minutes":%d,"seconds":%d,"milliseconds":%d}}}`, ms/60000, ms/1000%60, ms%1000)
}

func (r *rig) viewMode() string {
	var said json.RawMessage
	_ = Call("Player.GetViewMode", `{}`, &said)
	return string(said)
}

// edgesOff returns how far the frame's edges, and those of the box in it, are from where the plan has them.
func (r *rig) edgesOff(format afd.Format) (float64, error) {
	screen := r.screen.Size
	table := testenv.Must(afd.LoadTable(afd.DefaultTable))(r)
	plan := table.PlanFor(afd.Request{Format: format, Output: screen, Viewer: r.viewer})
	zoom, dest := plan.Zoom, scaler.Compose(plan.Geo, plan.Window, screen)
	x := func(thirds float64) float64 {
		at := float64(dest.X) + (float64(format.Width)*thirds/3-float64(zoom.X))*float64(dest.W)/float64(zoom.W)
		return min(max(at, 0), float64(screen.W))
	}
	y := func(thirds float64) float64 {
		at := float64(dest.Y) + (float64(format.Height)*thirds/3-float64(zoom.Y))*float64(dest.H)/float64(zoom.H)
		return min(max(at, 0), float64(screen.H))
	}
	seen := mpvtest.Find(r.screen.Grab(), image.Pt(int(x(1.5)), int(y(1.5))))
	got := []int{
		seen.Picture.Min.X, seen.Picture.Min.Y, seen.Picture.Max.X, seen.Picture.Max.Y,
		seen.Box.Min.X, seen.Box.Min.Y, seen.Box.Max.X, seen.Box.Max.Y,
	}
	want := []float64{x(0), y(0), x(3), y(3), x(1), y(1), x(2), y(2)}
	off := 0.0
	for i := range got {
		off = max(off, math.Abs(float64(got[i])-want[i]))
	}
	if off > 2 {
		return off, fmt.Errorf("%v: at %v the edges are %v, want %.1f", format, r.position(), got, want)
	}
	return off, nil
}

// expect waits until the daemon has found a format, and the screen shows it.
func (r *rig) expect(format afd.Format) (off float64) {
	r.Helper()
	r.eventually(func() error {
		status, err := r.status()
		if err != nil {
			return err
		}
		if status.Format == nil || *status.Format != format {
			return fmt.Errorf("at %v the daemon has %v, want %v: %+v %s", r.position(), status.Format, format, status.Following, status.NoPicture)
		}
		off, err = r.edgesOff(format)
		return err
	})
	return off
}

// expectOwnMode waits until Kodi shows the whole frame by a mode that is not ours.
func (r *rig) expectOwnMode(format afd.Format) {
	r.Helper()
	format.AFD = afd.None
	r.eventually(func() error {
		mode := r.viewMode()
		_, err := r.edgesOff(format)
		if err != nil || !strings.Contains(mode, `"normal"`) {
			return errors.Join(fmt.Errorf("the view mode is %s", mode), err)
		}
		return nil
	})
}
