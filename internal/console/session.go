// Package console is the daemon's line protocol, the same on a UART and on a
// Unix socket, and a client for it.
//
// Each command is answered by any number of lines and then "ok" or "error: …".
// Lines that begin "event " come from "watch" and may stand between answers.
package console

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
	"example.com/aspectd/internal/spool"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/scaler"
)

const (
	replyOK       = "ok"
	errorPrefix   = "error: "
	warningPrefix = "warning: "
	eventPrefix   = "event "

	// flushFor is how long a session that has ended waits for its reader.
	flushFor = time.Second
)

// ErrNotSaved is wrapped by the error for a setting that took effect but will not outlast a restart.
var ErrNotSaved = errors.New("applied, but not saved")

// Box is what a console controls: every output, or after On, just one. What can
// only be about one output is about the first of those.
type Box interface {
	// On returns the box with only the output of that name.
	On(output string) (Box, error)
	// Status is that of the first output, and Statuses has each.
	Status() Status
	Statuses() []Status
	// History lists the last changes, oldest first.
	History() []event.History

	// Change alters, applies and saves the viewer's settings of the first output.
	Change(func(*settings.Settings)) error
	// SetViewport takes the zero Rect for the whole screen.
	SetViewport(scaler.Rect) error
	// SetOutputSize says that the first output's mode has changed.
	SetOutputSize(scaler.Size)
	// SetScreen gives the shape of its panel, or zero for the board's.
	SetScreen(afd.Ratio)

	// Reset forgets the saved settings.
	Reset() error
	// Force overrides the broadcast's format, until it is given the zero Format.
	Force(afd.Format)
	// Assume overrides the broadcast's AFD, until it is given nil or the programme changes.
	Assume(*afd.Code)
	Standby(on bool)
	// Watch reports changes until stop is called. The watcher must not block.
	Watch(interest Interest, watcher func(event.Record)) (stop func())

	// Tune follows a programme, or for 0 the player's or the first, and saves nothing.
	Tune(media.Program)
	// Report says where the middleware's player is, until it is given the zero Playback.
	Report(hal.Playback)
	// GiveFormat says what the decoder has found. The zero Given withdraws all that was given.
	GiveFormat(demux.Given)
	// Reload reads the tables and the settings again.
	Reload() error
}

// session is one conversation.
type session struct {
	box     Box
	out     *spool.Spool
	echo    bool
	unwatch func()
	// afterReply is what the last command has left to do once it has been answered, or nil.
	afterReply func()
	// watching may be read from any goroutine.
	watching atomic.Bool
}

// Do runs one command outside any conversation.
func Do(box Box, command string) ([]string, error) {
	return (&session{box: box, unwatch: func() {}}).execute(strings.TrimSpace(command))
}

// Serve answers the commands from port until it ends or ctx is done.
func Serve(ctx context.Context, box Box, port io.ReadWriter) error {
	return new(session).serve(ctx, box, port)
}

func (s *session) serve(ctx context.Context, box Box, port io.ReadWriter) error {
	s.box, s.unwatch = box, func() {}
	s.out = spool.New(port, func(dropped int64) string { return fmt.Sprintf("%sdropped %d\n", eventPrefix, dropped) })
	defer func() {
		s.unwatch()
		flush, cancel := context.WithTimeout(ctx, flushFor)
		defer cancel()
		s.out.Close(flush)
	}()

	lines := lineReader{in: bufio.NewReader(port), echo: func(text string) {
		if s.echo {
			s.out.Send(ctx, text)
		}
	}}
	for ctx.Err() == nil {
		line, err := lines.next()
		switch {
		case errors.As(err, &badLine{}):
			s.out.Send(ctx, reply(nil, err))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case line != "" && !isReply(line):
			s.answer(ctx, line)
		}
	}
	return nil
}

func (s *session) answer(ctx context.Context, line string) {
	s.afterReply = nil
	s.out.Send(ctx, reply(s.execute(line)))
	if s.afterReply != nil {
		s.afterReply()
	}
}

// isReply spots our own words coming back from a port that echoes. To answer
// them would never end.
func isReply(line string) bool {
	return line == replyOK || strings.HasPrefix(line, errorPrefix) || strings.HasPrefix(line, eventPrefix)
}

func reply(lines []string, err error) string {
	switch {
	case err == nil:
		lines = append(lines, replyOK)
	case errors.Is(err, ErrNotSaved):
		lines = append(lines, warningPrefix+err.Error(), replyOK)
	default:
		lines = append(lines, errorPrefix+err.Error())
	}
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(plain.Text(line) + "\n")
	}
	return text.String()
}
