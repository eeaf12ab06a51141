package command

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkOnATerminalIsDrawn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen, pipe strings.Builder
		onTerminal, onPipe := newProgressBar(&screen), newProgressBar(&pipe)
		onTerminal.terminal = &screen
		for _, bar := range []*progressBar{onTerminal, onPipe} {
			meter := bar.Meter(strings.NewReader(strings.Repeat("x", 4e6)), 4e6)
			_, _ = io.CopyN(io.Discard, meter, 2e6)
			time.Sleep(quietFor)
			_, _ = io.CopyN(io.Discard, meter, 1)
		}
		fmt.Fprint(onTerminal.Above(&screen), "row")
		onTerminal.Close()
		want := eraseLine + "[===============               ]  50%  2 of 4 MB" + eraseLine + "row"
		if screen.String() != want || pipe.Len() > 0 {
			t.Errorf("the screen shows %q and the pipe %q", screen.String(), pipe.String())
		}
	})
}
