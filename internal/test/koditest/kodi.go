// Package koditest runs Debian's Kodi on a virtual screen, and only ever inside a
// network namespace of its own. Its tests prove the add-on: make test-kodi.
package koditest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/test/mpvtest"
)

const (
	// patience allows for a machine that is busy with other work.
	patience = 2 * time.Minute

	// ignoringSIGPIPE runs Kodi as systemd does. A client that disconnects would otherwise end it.
	ignoringSIGPIPE = `trap '' PIPE; exec "$0" "$@"`

	skin     = "/usr/share/kodi/addons/skin.estuary"
	settings = `<settings version="2">
  <setting id="videoplayer.usevdpau">false</setting>
  <setting id="videoplayer.usevaapi">false</setting>
  <setting id="services.zeroconf">false</setting>
  <setting id="screensaver.mode"></setting>
  <setting id="audiooutput.guisoundmode">0</setting>
  <setting id="addons.unknownsources">true</setting>
  <setting id="general.addonupdates">2</setting>
</settings>`
)

// Kodi is a running Kodi, with a sound server that plays to nowhere.
type Kodi struct {
	Process  *os.Process
	sound    *exec.Cmd
	ended    chan struct{}
	isKilled atomic.Bool
}

// NewHome prepares a folder to be Kodi's HOME. Its skin draws nothing over a paused picture.
func NewHome(home string) error {
	copied := filepath.Join(home, ".kodi/addons", filepath.Base(skin))
	userdata := filepath.Join(home, ".kodi/userdata")
	if err := errors.Join(os.MkdirAll(copied, 0o700), os.MkdirAll(userdata, 0o700)); err != nil {
		return err
	}
	if out, err := exec.Command("cp", "-R", "--symbolic-link", skin+"/.", copied).CombinedOutput(); err != nil {
		return fmt.Errorf("copying Kodi's skin: %w: %s", err, out)
	}
	seekBar := filepath.Join(copied, "xml/DialogSeekBar.xml")
	overlays, _ := filepath.Glob(filepath.Join(copied, "xml/Custom_*TopBarOverlay.xml"))
	for _, link := range append(overlays, seekBar) {
		if err := os.Remove(link); err != nil {
			return err
		}
	}
	return errors.Join(
		os.WriteFile(seekBar, []byte("<window><controls/></window>"), 0o600),
		os.WriteFile(filepath.Join(userdata, "guisettings.xml"), []byte(settings), 0o600))
}

// Start runs Kodi in a home, and waits until it shows its home screen.
func Start(ctx context.Context, screen *mpvtest.Screen, home string) (*Kodi, error) {
	if !Isolated() {
		return nil, errors.New("Kodi is run only in a network namespace of its own")
	}
	programs, _ := filepath.Glob("/usr/lib/*/kodi/kodi.bin") // the script named kodi would outlive a signal
	if len(programs) == 0 {
		return nil, errors.New("the Debian package kodi is not installed")
	}
	socket := filepath.Join(home, "pulse")
	os.Remove(socket)
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, name, args...)
		cmd.Dir = home
		cmd.Env = []string{"PATH=/usr/bin:/bin", "HOME=" + home, "DISPLAY=" + screen.Display, "KODI_AE_SINK=PULSE", "PULSE_SERVER=unix:" + socket}
		dieWithUs(cmd)
		return cmd
	}
	k := &Kodi{ended: make(chan struct{})}
	k.sound = command("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
		"-L", "module-null-sink", "-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket)
	if err := k.sound.Start(); err != nil {
		return nil, err
	}
	err := Await(ctx, func() error { _, err := os.Stat(socket); return err })
	if err == nil {
		err = k.launch(command("sh", "-c", ignoringSIGPIPE, programs[0], "--windowing=x11", "-fs"))
	}
	if err == nil {
		err = Await(ctx, func() error { return Expect("Window.IsActive(home) + !System.HasActiveModalDialog") })
	}
	if err != nil {
		k.Close()
		return nil, fmt.Errorf("starting Kodi: %w", err)
	}
	return k, nil
}

func (k *Kodi) launch(cmd *exec.Cmd) error {
	var said bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &said, time.Second
	if err := cmd.Start(); err != nil {
		return err
	}
	k.Process = cmd.Process
	go func() {
		if err := cmd.Wait(); !k.isKilled.Load() && err != nil {
			fmt.Fprintf(os.Stderr, "Kodi has ended by itself (%v): %s\n", err, said.Bytes())
		}
		close(k.ended)
	}()
	return nil
}

// Quit ends Kodi as its menu does.
func (k *Kodi) Quit() error {
	defer k.Close()
	_ = Call("Application.Quit", `{}`, nil) // it may go before it answers
	select {
	case <-k.ended:
		return nil
	case <-time.After(patience):
		return errors.New("Kodi does not quit")
	}
}

// Close kills Kodi, if it is still there.
func (k *Kodi) Close() {
	if k.Process != nil {
		k.isKilled.Store(true)
		_ = k.Process.Kill()
		<-k.ended
	}
	remote.hangUp()
	_ = k.sound.Process.Kill()
	_ = k.sound.Wait()
}

// Await returns once check does not fail, or with its last error if it goes on failing.
func Await(ctx context.Context, check func() error) error {
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		if err := check(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}
