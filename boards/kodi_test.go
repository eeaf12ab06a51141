package boards

import (
	"encoding/json"
	"fmt"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

// answerAsKodi gives every request the answer to a question about the version.
func answerAsKodi(conn net.Conn) {
	defer conn.Close()
	var request struct{ ID int }
	for requests := json.NewDecoder(conn); requests.Decode(&request) == nil; {
		fmt.Fprintf(conn, `{"id":%d,"result":{"version":{"major":20,"minor":1}}}`, request.ID)
	}
}

func TestACheckOfAnOpenBoardMakesNoConnectionToKodi(t *testing.T) {
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer listener.Close()
	var connections atomic.Int32
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			connections.Add(1)
			go answerAsKodi(conn)
		}
	}()
	d := testenv.Must(edited(t, "kodi", "127.0.0.1:9090", listener.Addr().String()))(t)
	check := func(wantConnections int32) {
		t.Helper()
		found := d.Check(time.Minute)[0]
		if found.Detail != "Kodi 20.1" || connections.Load() != wantConnections {
			t.Errorf("%+v, after %d connections; want %d", found, connections.Load(), wantConnections)
		}
	}

	_, opened, err := d.Open()
	testenv.NoError(t, err)
	check(1)
	testenv.NoError(t, opened.Close())
	check(2)
}
