// Package progress draws a bar for long work, on a terminal only.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	// quietFor keeps short work from flashing a bar.
	quietFor = 500 * time.Millisecond
	redraw   = 100 * time.Millisecond
	cells    = 30

	eraseLine = "\r\x1b[K"
)

// Bar shows how far work has come. It is safe for concurrent use.
type Bar struct {
	mu       sync.Mutex
	terminal io.Writer // nil to draw nothing
	nextDraw time.Time
	drawn    bool
}

// New returns a bar that draws on w if that is a terminal.
func New(w io.Writer) *Bar {
	bar := &Bar{nextDraw: time.Now().Add(quietFor)}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		bar.terminal = w
	}
	return bar
}

// Set says that done of total units are finished. Total is 0 if not known.
func (b *Bar) Set(done, total int64, unit string) {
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
	filled := strings.Repeat("=", int(done*cells/total))
	fmt.Fprintf(b.terminal, "%s[%-*s] %3d%%  %d of %d %s", eraseLine, cells, filled, done*100/total, done, total, unit)
}

// Close takes the bar off the screen for good.
func (b *Bar) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	b.terminal = nil
}

func (b *Bar) erase() {
	if b.drawn {
		fmt.Fprint(b.terminal, eraseLine)
		b.drawn = false
	}
}

// Above returns a writer to w, which may share the bar's terminal, that erases the bar first.
func (b *Bar) Above(w io.Writer) io.Writer { return above{b, w} }

type above struct {
	bar *Bar
	w   io.Writer
}

func (a above) Write(p []byte) (int, error) {
	a.bar.mu.Lock()
	defer a.bar.mu.Unlock()
	a.bar.erase()
	return a.w.Write(p)
}

// Meter returns a reader of r, size bytes long, that moves the bar.
func (b *Bar) Meter(r io.Reader, size int64) io.Reader { return &meter{bar: b, r: r, size: size} }

type meter struct {
	bar        *Bar
	r          io.Reader
	done, size int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done += int64(n)
	m.bar.Set(m.done/1e6, m.size/1e6, "MB")
	return n, err
}
