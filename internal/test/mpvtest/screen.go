package mpvtest

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"example.com/aspectd/scaler"
)

// Screen is a running Xvfb.
type Screen struct {
	// Display is the value for DISPLAY.
	Display string
	Size    scaler.Size

	server         *exec.Cmd
	dir            string
	file           *os.File // the live screen, in XWD's layout
	offset, stride int
}

// NewScreen starts Xvfb on a free display.
func NewScreen(ctx context.Context, size scaler.Size) (*Screen, error) {
	dir, err := os.MkdirTemp("", "screen")
	if err != nil {
		return nil, err
	}
	s := &Screen{Size: size, dir: dir}
	if err := s.start(ctx); err != nil {
		s.Close()
		return nil, fmt.Errorf("starting Xvfb: %w", err)
	}
	return s, nil
}

func (s *Screen) start(ctx context.Context) error {
	s.server = exec.CommandContext(ctx, "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nocursor", "-noreset",
		"-screen", "0", s.Size.String()+"x24", "-fbdir", s.dir)
	out, err := s.server.StdoutPipe()
	if err != nil {
		return err
	}
	if err := s.server.Start(); err != nil {
		return err
	}
	number, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		return err
	}
	s.Display = ":" + strings.TrimSpace(number)
	s.file, err = os.Open(filepath.Join(s.dir, "Xvfb_screen0"))
	if err != nil {
		return err
	}
	// The pixels follow the XWD header and a table of colours. These index the header's words.
	const (
		headerSize   = 0
		bytesPerLine = 12
		colours      = 19
	)
	const colourSize = 12
	var header [25]uint32
	err = binary.Read(s.file, binary.BigEndian, &header)
	s.offset = int(header[headerSize] + header[colours]*colourSize)
	s.stride = int(header[bytesPerLine])
	return err
}

// Grab returns what is on the screen. A frame that is being drawn may be torn.
func (s *Screen) Grab() *image.RGBA { return s.Rows(0, s.Size.H) }

// Rows is Grab for count rows from top.
func (s *Screen) Rows(top, count int) *image.RGBA {
	img := &image.RGBA{Pix: make([]byte, count*s.stride), Stride: s.stride, Rect: image.Rect(0, top, s.Size.W, top+count)}
	_, _ = s.file.ReadAt(img.Pix, int64(s.offset+top*s.stride)) // a screen that has gone is black
	for i := 0; i < len(img.Pix); i += 4 {
		img.Pix[i], img.Pix[i+2] = img.Pix[i+2], img.Pix[i] // the screen has blue first
		img.Pix[i+3] = 0xFF
	}
	return img
}

// Close stops the server.
func (s *Screen) Close() {
	if s.server.Process != nil {
		_ = s.server.Process.Signal(syscall.SIGTERM) // so that it removes its socket
		_ = s.server.Wait()
	}
	s.file.Close()
	os.RemoveAll(s.dir)
}
