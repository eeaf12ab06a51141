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

	// flushTimeout is how long a conversation that has ended waits for its last lines to be read.
	flushTimeout = time.Second
)

// ErrNotSaved is wrapped by the error for a setting that took effect but will not outlast a restart.
var ErrNotSaved = errors.New("applied, but not saved")

// Box is the set-top box that a console controls. It covers every output, or only one
// after On. A method that concerns a single output acts on the first that it covers.
type Box interface {
	// On returns the box with only the output of that name.
	On(output string) (Box, error)
	// Status returns the status of the first output.
	Status() Status
	// Statuses returns the status of each output.
	Statuses() []Status
	// History lists the last changes, oldest first.
	History() []event.History

	// Change alters, applies and saves the viewer's settings of the first output.
	Change(func(*settings.Settings)) error
	// SetViewport keeps the picture within a rectangle. The zero Rect means the whole screen.
	SetViewport(scaler.Rect) error
	// SetOutputSize says that the first output's mode has changed.
	SetOutputSize(scaler.Size)
	// SetScreen gives the shape of the first output's panel. Zero means the shape in the board file.
	SetScreen(afd.Ratio)

	// Reset forgets the saved settings.
	Reset() error
	// Force overrides the broadcast's format, until it is given the zero Format.
	Force(afd.Format)
	// Assume overrides the broadcast's AFD, until it is given nil or the programme changes.
	Assume(*afd.Code)
	// Standby drops pin 8 and WSS, or brings them back.
	Standby(on bool)
	// Watch reports changes until stop is called. The watcher must not block.
	Watch(interest Interest, watcher func(event.Record)) (stop func())

	// Tune follows a programme, and saves nothing. 0 means the player's programme, or else the first.
	Tune(media.Program)
	// Report says where the middleware's player is, until it is given the zero Playback.
	Report(hal.Playback)
	// GiveFormat says what the decoder has found. The zero Given withdraws all that was given.
	GiveFormat(demux.Given)
	// Reload reads the tables and the settings again.
	Reload() error
}

// conversation is the exchange with one client, on the socket or the UART.
type conversation struct {
	box     Box
	out     *spool.Spool
	echo    bool
	unwatch func()
	// afterReply is what the last command has left to do once it has been answered, or nil.
	afterReply func()
	// watching is true while the client is sent events. Any goroutine may read it.
	watching atomic.Bool
}

// Do runs one command outside any conversation.
func Do(box Box, command string) ([]string, error) {
	return (&conversation{box: box, unwatch: func() {}}).execute(strings.TrimSpace(command))
}

// Serve answers the commands from port until it ends or ctx is done.
func Serve(ctx context.Context, box Box, port io.ReadWriter) error {
	return new(conversation).serve(ctx, box, port)
}

func (c *conversation) serve(ctx context.Context, box Box, port io.ReadWriter) error {
	c.box, c.unwatch = box, func() {}
	c.out = spool.New(port, func(dropped int64) string { return fmt.Sprintf("%sdropped %d\n", eventPrefix, dropped) })
	defer func() {
		c.unwatch()
		flush, cancel := context.WithTimeout(ctx, flushTimeout)
		defer cancel()
		c.out.Close(flush)
	}()

	lines := lineReader{in: bufio.NewReader(port), echo: func(text string) {
		if c.echo {
			c.out.Send(ctx, text)
		}
	}}
	for ctx.Err() == nil {
		line, err := lines.next()
		switch {
		case errors.As(err, &badLineError{}):
			c.out.Send(ctx, reply(nil, err))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case line != "" && !isReply(line):
			c.answer(ctx, line)
		}
	}
	return nil
}

func (c *conversation) answer(ctx context.Context, line string) {
	c.afterReply = nil
	c.out.Send(ctx, reply(c.execute(line)))
	if c.afterReply != nil {
		c.afterReply()
	}
}

// isReply recognises the console's own replies, which come back from a port that echoes.
// Answering them would start an endless exchange.
func isReply(line string) bool {
	return line == replyOK || strings.HasPrefix(line, errorPrefix) || strings.HasPrefix(line, eventPrefix)
}

// reply returns the text that answers a command: its lines, and then "ok" or the error.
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
