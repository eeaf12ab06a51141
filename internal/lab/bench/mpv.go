package main

import (
	"fmt"
	"image"
	"os"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/scaler"
)

const (
	mpvChanges = 200
	// mpvDwell makes the pattern's count tell each frame's format.
	mpvDwell = mpvtest.Cycle / 2
	// mpvWarmUp is how many changes pass, while mpv starts, before any is counted.
	mpvWarmUp = 10
)

// mpv plays a stream that goes back and forth between a full frame and a
// pillarbox, and watches one row of the screen.
func (b *bench) mpv() error {
	heading("mpv: changes that are drawn with their own frame, at 25 Hz with sound, under Xvfb")
	screen, err := mpvtest.NewScreen(b.ctx, scaler.Size{W: 640, H: 360})
	if err != nil {
		return err
	}
	defer screen.Close()
	socket := b.path("mpv.sock")
	if err := b.prepareMPV(socket); err != nil {
		return err
	}
	daemon := b.command("aspectd --board mpv.toml --input player --socket console.sock")
	if err := daemon.Start(); err != nil {
		return err
	}
	defer func() {
		_ = daemon.Process.Signal(os.Interrupt)
		_ = daemon.Wait()
	}()
	player, err := mpvtest.NewMPV(b.ctx, screen, socket, b.path("mpv.ts"))
	if err != nil {
		return err
	}
	defer player.Close()

	frames := b.watch(screen, mpvFrames)
	var exact, early, late, unseen int
	for change := mpvWarmUp; change < mpvWarmUp+mpvChanges; change++ {
		switch before, first := frames[change*mpvDwell-1], frames[change*mpvDwell]; {
		case before.wrong:
			early++
		case first.wrong:
			late++
		case !before.seen || !first.seen:
			unseen++
		default:
			exact++
		}
	}
	row("on the exact frame", fmt.Sprintf("%d of %d", exact, mpvChanges)+against("99 %", 100*exact >= 99*mpvChanges))
	row("the rest", fmt.Sprintf("%d early, %d late, %d beside a frame that was not seen", early, late, unseen))
	return b.ctx.Err()
}

const mpvFrames = (mpvWarmUp + mpvChanges + 1) * mpvDwell

func (b *bench) prepareMPV(socket string) error {
	pattern, err := mpvtest.Pattern(b.ctx, pal, afd.Ratio{W: 16, H: 9}, mpvFrames, 0)
	if err != nil {
		return err
	}
	board, _ := boards.Source("mpv")
	for name, data := range map[string]string{"pattern.ts": string(pattern), "mpv.toml": strings.ReplaceAll(string(board), "/run/mpv/socket", socket)} {
		if err := os.WriteFile(b.path(name), []byte(data), 0o600); err != nil {
			return err
		}
	}
	return b.prepare(fmt.Sprintf("aspectctl gen --stamp pattern.ts --sequence 8@%[1]df,9@%[1]df --loop -o mpv.ts", mpvDwell))
}

// verdict says whether a frame reached the screen, and whether it was ever in the other format's place.
type verdict struct{ seen, wrong bool }

// watch follows so many frames. It takes the frame from the lightness of the box,
// and the placement from the picture's edge.
func (b *bench) watch(screen *mpvtest.Screen, count int) []verdict {
	frames := make([]verdict, count+mpvtest.Cycle)
	middle := image.Pt(screen.Size.W/2, screen.Size.H/2)
	var last mpvtest.Sighting
	frame := 0
	for end := time.Now().Add(2 * time.Duration(count) * frameTime); frame < count-1 && time.Now().Before(end) && b.ctx.Err() == nil; {
		time.Sleep(2 * time.Millisecond)
		seen := mpvtest.Find(screen.Rows(middle.Y, 1), middle)
		// One look may catch a row that is half drawn.
		if seen == last && seen.Count >= 0 && seen.Count < mpvtest.Cycle {
			frame += (seen.Count - frame%mpvtest.Cycle + mpvtest.Cycle) % mpvtest.Cycle
			wantBars, hasBars := seen.Count >= mpvDwell, seen.Picture.Min.X > screen.Size.W/16
			frames[frame] = verdict{true, frames[frame].wrong || wantBars != hasBars}
		}
		last = seen
	}
	return frames
}
