package mpv

// mpv's JSON IPC (DOCS/man/ipc.rst) has one object on each line:
//
//	→ {"command":["get_property","pause"],"request_id":7}
//	← {"request_id":7,"error":"success","data":false}
//	← {"event":"property-change","name":"time-pos","data":1.48}

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"example.com/aspectd/hal/internal/remote"
)

// maxLine leaves room for any path. A longer line is passed over.
const maxLine = 32 << 10

// ipcCommand is a command's name and its arguments, which may be of any JSON type.
type ipcCommand []any

// ipcMessage is a reply or an event.
type ipcMessage struct {
	Request int64           `json:"request_id"`
	Error   string          `json:"error"`
	Event   string          `json:"event"`
	Name    string          `json:"name"`
	Data    json.RawMessage `json:"data"`
}

func (m ipcMessage) err() error {
	if m.Error == "success" {
		return nil
	}
	return fmt.Errorf("mpv answers %.80q", m.Error)
}

// ipc is one connection.
type ipc struct {
	conn  net.Conn
	gone  chan struct{}
	close func()

	mu      sync.Mutex
	lastID  int64
	waiting map[int64]chan ipcMessage
}

func newIPC(conn net.Conn) *ipc {
	c := &ipc{conn: conn, gone: make(chan struct{}), waiting: map[int64]chan ipcMessage{}}
	c.close = sync.OnceFunc(func() {
		conn.Close()
		close(c.gone)
	})
	return c
}

// read passes on events and replies until the connection ends.
func (c *ipc) read(onEvent func(ipcMessage)) {
	defer c.close()
	lines := bufio.NewReaderSize(c.conn, maxLine)
	for tooLong := false; ; {
		line, more, err := lines.ReadLine()
		if err != nil {
			return
		}
		if !more && !tooLong {
			c.deliver(remote.Decode[ipcMessage](line), onEvent)
		}
		tooLong = more
	}
}

func (c *ipc) deliver(m ipcMessage, onEvent func(ipcMessage)) {
	if m.Event != "" {
		onEvent(m)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if reply, ok := c.waiting[m.Request]; ok {
		delete(c.waiting, m.Request)
		reply <- m
	}
}

// ipcRequest is a command that awaits its reply.
type ipcRequest struct {
	Command ipcCommand `json:"command"`
	ID      int64      `json:"request_id"`
	reply   chan ipcMessage
}

// send puts all the commands in one write, so that mpv takes them between the same two frames.
func (c *ipc) send(commands []ipcCommand) ([]ipcRequest, error) {
	requests := make([]ipcRequest, len(commands))
	c.mu.Lock()
	for i, command := range commands {
		c.lastID++
		requests[i] = ipcRequest{command, c.lastID, make(chan ipcMessage, 1)}
		c.waiting[c.lastID] = requests[i].reply
	}
	c.mu.Unlock()

	var lines bytes.Buffer
	for _, r := range requests {
		if err := json.NewEncoder(&lines).Encode(r); err != nil {
			c.forget(requests)
			return nil, err
		}
	}
	_, err := c.conn.Write(lines.Bytes())
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, remote.ErrSilent
	}
	if err != nil {
		c.close()
		return nil, remote.ErrGone
	}
	return requests, nil
}

// await returns the replies in order.
func (c *ipc) await(requests []ipcRequest, patience time.Duration) ([]ipcMessage, error) {
	defer c.forget(requests)
	timeout := time.After(patience)
	replies := make([]ipcMessage, len(requests))
	for i, r := range requests {
		select {
		case replies[i] = <-r.reply:
		case <-c.gone:
			return nil, remote.ErrGone
		case <-timeout:
			return nil, remote.ErrSilent
		}
	}
	return replies, nil
}

func (c *ipc) forget(requests []ipcRequest) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range requests {
		delete(c.waiting, r.ID)
	}
}

func (c *ipc) call(commands []ipcCommand, patience time.Duration) ([]ipcMessage, error) {
	requests, err := c.send(commands)
	if err != nil {
		return nil, err
	}
	return c.await(requests, patience)
}
