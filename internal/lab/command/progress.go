package command

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

const (
	// quietFor is how long work must last before a bar is drawn, so that short work does not flash one.
	quietFor = 500 * time.Millisecond
	redraw   = 100 * time.Millisecond
	barCells = 30

	eraseLine = "\r\x1b[K"
)

// progressBar shows how far long work has come, on a terminal only. It is safe for concurrent use.
type progressBar struct {
	mu       sync.Mutex
	terminal io.Writer // nil to draw nothing
	nextDraw time.Time
	drawn    bool
}

// newProgressBar returns a bar that draws on w if that is a terminal.
func newProgressBar(w io.Writer) *progressBar {
	bar := &progressBar{nextDraw: time.Now().Add(quietFor)}
	if isTerminal(w) && os.Getenv("TERM") != "dumb" {
		bar.terminal = w
	}
	return bar
}

// Set says that done of total units are finished. Total is 0 if not known.
func (b *progressBar) Set(done, total int64, unit string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.terminal == nil || time.Now().Before(b.nextDraw) {
		return
	}
	b.nextDraw, b.drawn = time.Now().Add(redraw), true
	if total <= 0 {
		fmt.Fprintf(b.terminal, "%s%d %s", eraseLine, done, unit)
		return
	}
	done = min(max(done, 0), total)
	filled := strings.Repeat("=", int(done*barCells/total))
	fmt.Fprintf(b.terminal, "%s[%-*s] %3d%%  %d of %d %s", eraseLine, barCells, filled, done*100/total, done, total, unit)
}

// Close takes the bar off the screen for good.
func (b *progressBar) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	b.terminal = nil
}

func (b *progressBar) erase() {
	if b.drawn {
		fmt.Fprint(b.terminal, eraseLine)
		b.drawn = false
	}
}

// Above returns a writer to w, which may share the bar's terminal, that erases the bar first.
func (b *progressBar) Above(w io.Writer) io.Writer { return aboveBar{b, w} }

type aboveBar struct {
	bar *progressBar
	w   io.Writer
}

func (a aboveBar) Write(p []byte) (int, error) {
	a.bar.mu.Lock()
	defer a.bar.mu.Unlock()
	a.bar.erase()
	return a.w.Write(p)
}

// Meter returns a reader of r, size bytes long, that moves the bar.
func (b *progressBar) Meter(r io.Reader, size int64) io.Reader {
	return &progressReader{bar: b, r: r, size: size}
}

type progressReader struct {
	bar        *progressBar
	r          io.Reader
	done, size int64
}

func (m *progressReader) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done += int64(n)
	m.bar.Set(m.done/1e6, m.size/1e6, "MB")
	return n, err
}
