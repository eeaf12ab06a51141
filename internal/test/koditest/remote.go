package koditest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"
)

// remote is one connection for all calls, since Kodi 20 can crash if a client disconnects
// while it is sending a notification. It is for one goroutine at a time.
var remote connection

type connection struct {
	conn     net.Conn // nil until the next call
	messages *json.Decoder
	lastID   int
}

// exchange sends a request. It waits for the reply, or else for a notification if one is named.
func (c *connection) exchange(method, params, notification string) (json.RawMessage, error) {
	if err := c.dial(); err != nil {
		return nil, err
	}
	c.lastID++
	_ = c.conn.SetDeadline(time.Now().Add(patience))
	fmt.Fprintf(c.conn, `{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, c.lastID, method, params)
	for {
		var m struct {
			ID            int
			Method        string
			Result, Error json.RawMessage
		}
		err := c.messages.Decode(&m)
		isReply := m.ID == c.lastID
		switch {
		case err != nil:
			c.hangUp()
			return nil, fmt.Errorf("%s: %w", method, err)
		case isReply && m.Error != nil:
			return nil, fmt.Errorf("%s: %s", method, m.Error)
		case isReply && notification == "", notification != "" && m.Method == notification:
			return m.Result, nil
		}
	}
}

func (c *connection) dial() error {
	if c.conn != nil {
		return nil
	}
	if !Isolated() {
		return errors.New("this would reach a Kodi that is not the test's")
	}
	conn, err := net.Dial("tcp", "127.0.0.1:9090")
	if err == nil {
		c.conn, c.messages = conn, json.NewDecoder(conn)
	}
	return err
}

func (c *connection) hangUp() {
	if c.conn != nil {
		c.conn.Close()
	}
	c.conn = nil
}

// Call runs a method with no help from the driver under test. Params is JSON, and result may be nil.
func Call(method, params string, result any) error {
	reply, err := remote.exchange(method, params, "")
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal(reply, result)
}

// Play opens a file or a URL, and returns once Kodi has started to show it.
func Play(name string) error {
	if err := Call("JSONRPC.Ping", `{}`, nil); err != nil { // this passes over earlier notifications
		return err
	}
	_, err := remote.exchange("Player.Open", fmt.Sprintf(`{"item":{"file":%q}}`, name), "Player.OnAVStart")
	return err
}

// Expect fails unless one of Kodi's own conditions holds, such as "Player.Paused".
func Expect(condition string) error {
	var holds map[string]bool
	err := Call("XBMC.GetInfoBooleans", fmt.Sprintf(`{"booleans":[%q]}`, condition), &holds)
	if err != nil || holds[condition] {
		return err
	}
	return fmt.Errorf("Kodi does not have %s; it is at %s", condition, label("System.CurrentWindow")+": "+label("System.CurrentControl"))
}

func label(name string) string {
	var labels map[string]string
	_ = Call("XBMC.GetInfoLabels", fmt.Sprintf(`{"labels":[%q]}`, name), &labels)
	return labels[name]
}
