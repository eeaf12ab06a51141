package console

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"example.com/aspectd/internal/text/plain"
)

const (
	// answerTimeout is how long a daemon may stay silent when it owes an answer.
	answerTimeout = 5 * time.Second
	// maxAnswer bounds one line of an answer in bytes, and maxAnswerLines their number.
	maxAnswer      = 1 << 20
	maxAnswerLines = 4096
)

// Route says how to reach a daemon: by the UART if that names a device, or else by the socket.
type Route struct {
	// Socket is the socket's path, or "" for the default.
	Socket string
	UART   UART
}

// Client talks to a daemon.
type Client struct {
	port  io.ReadWriteCloser
	name  string
	lines chan string
	stop  context.CancelFunc
}

// Response is what a command printed before its "ok".
type Response struct {
	Lines, Warnings []string
}

// Dial connects, and skips whatever an earlier conversation left on the wire.
func Dial(ctx context.Context, route Route) (*Client, error) {
	alive, stop := context.WithCancel(context.WithoutCancel(ctx))
	port, name, err := route.open(alive)
	if err != nil {
		stop()
		return nil, err
	}
	c := &Client{port: port, name: name, lines: make(chan string), stop: stop}
	go c.receive(alive)
	if err := c.synchronise(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (r Route) open(ctx context.Context) (io.ReadWriteCloser, string, error) {
	if r.UART.Device != "" {
		port, err := r.UART.Open(ctx)
		return port, r.UART.Device, err
	}
	path := cmp.Or(r.Socket, DefaultSocket())
	if _, err := os.Stat(path); err != nil && r.Socket == "" {
		path = SystemSocket
	}
	conn, err := net.DialTimeout("unix", path, answerTimeout)
	if err != nil {
		return nil, path, fmt.Errorf("cannot reach aspectd (is it running, and on this socket?): %w", err)
	}
	return conn, path, nil
}

func (c *Client) receive(ctx context.Context) {
	defer close(c.lines)
	scanner := bufio.NewScanner(c.port)
	scanner.Buffer(nil, maxAnswer)
	for scanner.Scan() {
		select {
		case c.lines <- plain.Text(scanner.Text()):
		case <-ctx.Done():
			return
		}
	}
}

// synchronise sends a ping with a fresh word, and skips every line up to its answer.
func (c *Client) synchronise(ctx context.Context) error {
	word := strconv.FormatInt(time.Now().UnixNano(), 36)
	// A failed write is ignored. A daemon that hangs up says why first, and that is the better error.
	fmt.Fprintf(c.port, "%cecho off\nwatch off\nping %s\n", keyKill, word)
	ctx, cancel := context.WithTimeoutCause(ctx, answerTimeout, c.silence())
	defer cancel()
	for previous := ""; ; {
		line, err := c.next(ctx)
		if err != nil && strings.HasPrefix(previous, errorPrefix) {
			return fmt.Errorf("%w (%s)", err, previous)
		}
		if err != nil || previous == pong(word) {
			return err
		}
		previous = line
	}
}

func (c *Client) silence() error { return fmt.Errorf("no answer from aspectd on %s", c.name) }

func (c *Client) next(ctx context.Context) (string, error) {
	select {
	case line, ok := <-c.lines:
		if !ok {
			return "", fmt.Errorf("aspectd on %s hung up", c.name)
		}
		return line, nil
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

// Do runs one command. A refusal comes back as an error.
func (c *Client) Do(ctx context.Context, command string) (Response, error) {
	var answer Response
	if plain.Text(command) != command {
		return answer, fmt.Errorf("%q holds a control character", command)
	}
	if _, err := fmt.Fprintln(c.port, command); err != nil {
		return answer, err
	}
	for range maxAnswerLines {
		waiting, cancel := context.WithTimeoutCause(ctx, answerTimeout, c.silence())
		line, err := c.next(waiting)
		cancel()
		if err != nil || line == replyOK {
			return answer, err
		}
		if refusal, ok := strings.CutPrefix(line, errorPrefix); ok {
			return answer, errors.New(refusal)
		}
		if warning, ok := strings.CutPrefix(line, warningPrefix); ok {
			answer.Warnings = append(answer.Warnings, warning)
		} else if !strings.HasPrefix(line, eventPrefix) {
			answer.Lines = append(answer.Lines, line)
		}
	}
	return answer, fmt.Errorf("the answer from %s does not end", c.name)
}

// Status asks for the daemon's status.
func (c *Client) Status(ctx context.Context) (Status, error) { return c.StatusOn(ctx, "") }

// StatusOn asks for the status of the named output. "" means the first.
func (c *Client) StatusOn(ctx context.Context, output string) (Status, error) {
	command := "status json"
	if output != "" {
		command = "on " + output + " " + command
	}
	var status Status
	answer, err := c.Do(ctx, command)
	if err != nil {
		return status, err
	}
	if err := json.Unmarshal([]byte(strings.Join(answer.Lines, "")), &status); err != nil {
		return status, fmt.Errorf("the status from %s is garbled: %w", c.name, err)
	}
	return status, nil
}

// Event waits for the next event, after a "watch" command.
func (c *Client) Event(ctx context.Context) (string, error) {
	for {
		line, err := c.next(ctx)
		if text, ok := strings.CutPrefix(line, eventPrefix); ok || err != nil {
			return text, err
		}
	}
}

// Close hangs up.
func (c *Client) Close() error {
	c.stop()
	err := c.port.Close()
	for range c.lines { // a read left pending would take the next client's answer
		continue
	}
	return err
}
