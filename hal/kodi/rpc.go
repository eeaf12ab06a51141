package kodi

// Kodi's JSON-RPC over TCP has objects back to back, with nothing between them:
//
//	→ {"jsonrpc":"2.0","id":7,"method":"Player.GetViewMode","params":{}}
//	← {"jsonrpc":"2.0","method":"Player.OnPause","params":{"data":{…}}}
//	← {"id":7,"jsonrpc":"2.0","result":{"viewmode":"normal","zoom":1.0,…}}

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"example.com/aspectd/hal/internal/remote"
)

const (
	// maxMessage leaves room for whatever another add-on may announce.
	maxMessage = 256 << 10
	// lingerTime is how long Kodi is given to announce a change that we have made.
	lingerTime = 100 * time.Millisecond
)

var errNotRPC = errors.New("what answers is not Kodi's JSON-RPC, which is usually on port 9090")

// rpcMessage is a reply or a notification.
type rpcMessage struct {
	ID     int64
	Result json.RawMessage
	Error  *rpcError
	Method string
	Params struct{ Data json.RawMessage }
}

// rpcError is an error that Kodi answers with. The connection can still be used after it.
type rpcError struct{ Message string }

func (r *rpcError) Error() string { return fmt.Sprintf("Kodi answers %.80q", r.Message) }

// isFatal reports whether an error of call has ended the connection.
func isFatal(err error) bool {
	_, answered := errors.AsType[*rpcError](err)
	return err != nil && !answered
}

// rpc is one connection. It makes one call at a time, as Kodi would answer no
// sooner otherwise, and so replies and notifications stay in their order.
type rpc struct {
	conn     net.Conn
	budget   io.LimitedReader // bounds the size of each message
	messages *json.Decoder
	lastID   int64
	failure  error // why the connection has ended, or nil
	// notified is given each notification that comes before a reply.
	notified func(method string, data json.RawMessage)
}

func dial(ctx context.Context, address string) (*rpc, error) {
	dialer := net.Dialer{Timeout: remote.ReplyPatience}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return newRPC(conn), nil
}

func newRPC(conn net.Conn) *rpc {
	c := &rpc{conn: conn, budget: io.LimitedReader{R: conn}, notified: func(string, json.RawMessage) {}}
	c.messages = json.NewDecoder(&c.budget)
	return c
}

// post sends a request with no ID, which Kodi carries out and does not answer.
func (c *rpc) post(method, params string) error {
	_, err := fmt.Fprintf(c.conn, `{"jsonrpc":"2.0","method":%q,"params":%s}`, method, params)
	return err
}

// call takes params as JSON. Any error but an rpcError ends the connection.
func (c *rpc) call(method, params string) (json.RawMessage, error) {
	if c.failure != nil {
		return nil, c.failure
	}
	c.lastID++
	_ = c.conn.SetDeadline(time.Now().Add(remote.ReplyPatience)) // if it is closed, the write says so
	_, err := fmt.Fprintf(c.conn, `{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, c.lastID, method, params)
	for err == nil {
		var m rpcMessage
		m, err = c.receive()
		switch {
		case m.Method != "":
			c.notified(m.Method, m.Params.Data)
		case m.ID == c.lastID && m.Error != nil:
			return nil, fmt.Errorf("%s: %w", method, m.Error)
		case m.ID == c.lastID:
			return m.Result, nil
		}
	}
	c.end(err)
	return nil, c.failure
}

// receive returns the zero message for JSON of another form.
func (c *rpc) receive() (rpcMessage, error) {
	var raw json.RawMessage
	c.budget.N = maxMessage
	err := c.messages.Decode(&raw)
	m := remote.Decode[rpcMessage](raw)
	if m.Method != "" {
		acknowledge(c.conn)
	}
	return m, err
}

// end closes the connection after a read or a write has failed.
func (c *rpc) end(cause error) {
	c.conn.Close()
	_, garbled := errors.AsType[*json.SyntaxError](cause)
	switch {
	case garbled:
		c.failure = errNotRPC
	case errors.Is(cause, os.ErrDeadlineExceeded):
		c.failure = remote.ErrSilent
	default:
		c.failure = remote.ErrGone
	}
}

// lingerAndClose lets Kodi announce our last change before the connection ends.
// Kodi 20 can crash if a client disconnects while it sends a notification.
func (c *rpc) lingerAndClose() {
	_ = c.conn.SetDeadline(time.Now().Add(lingerTime)) // if it is closed, the read says so
	var err error
	for err == nil {
		_, err = c.receive()
	}
	c.conn.Close()
}

// ask makes a call and decodes its result. A result of another type gives the zero T.
func ask[T any](c *rpc, method, params string) (T, error) {
	result, err := c.call(method, params)
	return remote.Decode[T](result), err
}
