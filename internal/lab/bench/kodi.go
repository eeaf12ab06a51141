package main

import (
	"errors"
	"fmt"
	"os"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/koditest"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/scaler"
)

const (
	kodiChanges = 100
	// kodiWarmUp gives Kodi's clock 6 s to settle.
	kodiWarmUp = 30
	kodiFrames = (kodiWarmUp + kodiChanges + 1) * mpvDwell
	// kodiSpare frames allow for those that pass before the screen is watched.
	kodiSpare = 250
)

// kodi is the benchmark of mpv, with a stream that goes back and forth between a letterbox and 4:3.
func (b *bench) kodi() error {
	if !koditest.Isolated() {
		return koditest.Rerun(b.ctx, "kodi")
	}
	heading("Kodi: changes that are drawn with their own frame, at 25 Hz with sound, under Xvfb")
	screen, err := mpvtest.NewScreen(b.ctx, scaler.Size{W: 640, H: 360})
	if err != nil {
		return err
	}
	defer screen.Close()
	if err := errors.Join(b.prepareKodi(), koditest.NewHome(b.path("kodi"))); err != nil {
		return err
	}
	player, err := koditest.Start(b.ctx, screen, b.path("kodi"))
	if err != nil {
		return err
	}
	defer player.Close()
	daemon := b.command("aspectd --board kodi --input player --socket console.sock")
	if err := daemon.Start(); err != nil {
		return err
	}
	defer func() {
		_ = daemon.Process.Signal(os.Interrupt)
		_ = daemon.Wait()
	}()
	if err := koditest.Play(b.path("kodi.ts")); err != nil {
		return err
	}
	if err := koditest.Await(b.ctx, func() error { return koditest.Expect("Window.IsActive(fullscreenvideo)") }); err != nil {
		return err
	}
	reportKodi(b.watch(screen, kodiFrames))
	return b.ctx.Err()
}

func (b *bench) prepareKodi() error {
	pattern, err := mpvtest.Pattern(b.ctx, pal, afd.Ratio{W: 4, H: 3}, kodiFrames+kodiSpare, 0)
	if err != nil {
		return err
	}
	if err := os.WriteFile(b.path("narrow.ts"), pattern, 0o600); err != nil {
		return err
	}
	return b.prepare(fmt.Sprintf("aspectctl gen --stamp narrow.ts --sequence 10@%[1]df,8@%[1]df --loop -o kodi.ts", mpvDwell))
}

func reportKodi(frames []verdict) {
	// wrongFrom counts the frames in a row, in one direction, that were in the wrong place.
	wrongFrom := func(first, step int) (n int) {
		for n < mpvDwell && frames[first+n*step].wrong {
			n++
		}
		return n
	}
	var exact, early, late, unseen, worst int
	for change := kodiWarmUp; change < kodiWarmUp+kodiChanges; change++ {
		first := change * mpvDwell
		before, after := wrongFrom(first-1, -1), wrongFrom(first, 1)
		worst = max(worst, before, after)
		switch {
		case before > 0:
			early++
		case after > 0:
			late++
		case !frames[first-1].seen || !frames[first].seen:
			unseen++
		default:
			exact++
		}
	}
	row("on the exact frame", fmt.Sprintf("%d of %d", exact, kodiChanges)+against("90 %", 100*exact >= 90*kodiChanges))
	row("the rest", fmt.Sprintf("%d early, %d late, %d beside a frame that was not seen", early, late, unseen))
	row("the furthest out", fmt.Sprintf("%d frames", worst)+against("2", worst <= 2))
}
