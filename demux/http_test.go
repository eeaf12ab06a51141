package demux_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/demux"
)

const password = "s3'cret"

// serve answers the nth request that has the password with the nth handler, or the last.
func serve(t *testing.T, handlers ...http.HandlerFunc) (url string, requests *atomic.Int32) {
	requests = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, q *http.Request) {
		if _, given, _ := q.BasicAuth(); given != password {
			w.Header().Set("WWW-Authenticate", "Basic realm=tv")
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		handlers[min(int(requests.Add(1)), len(handlers))-1](w, q)
	}))
	t.Cleanup(server.Close)
	return "http://me:" + password + "@" + server.Listener.Addr().String() + "/a", requests
}

func sending(data []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(data) }
}

// runInRealTime is for a socket, which virtual time cannot wait for. It fails for any word of the password.
func runInRealTime(t *testing.T, config demux.Config, start func(), done func(*rig) bool) {
	t.Helper()
	r := &rig{t: t}
	config.Logger = slog.New(slog.NewTextHandler(r, nil))
	r.Demux = must(demux.Open(t.Context(), config))
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- r.Run(ctx) }()
	start()
	for giveUp := time.Now().Add(time.Minute); !done(r); time.Sleep(10 * ms) {
		if time.Now().After(giveUp) {
			t.Errorf("gave up, with %+v", r.Status())
			break
		}
	}
	said := fmt.Sprintf("%+v", r.Status())
	cancel()
	said += fmt.Sprint(<-ended) + r.log.String()
	if strings.Contains(said, "cret") {
		t.Errorf("the password is in %s", said)
	}
}

func showing(code int) func(*rig) bool {
	return func(r *rig) bool {
		format, _ := r.Format(time.Now())
		return int(format.AFD) == code
	}
}

func TestAnHTTPServerMayBeAbsentAndMayEndTheStream(t *testing.T) {
	t.Parallel()
	busy := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }
	url, _ := serve(t, busy, sending(must(stream(9, 15).Bytes())), sending(must(stream(10, 15).Bytes())))
	runInRealTime(t, demux.Config{Input: url}, func() {}, showing(10))
}

func TestAnHTTPServerThatSendsSomethingElseIsLeftInPeace(t *testing.T) {
	t.Parallel()
	url, requests := serve(t, sending([]byte("\x00\x00\x00\x20ftypisom")))
	var since time.Time
	runInRealTime(t, demux.Config{Input: url}, func() {}, func(r *rig) bool {
		if since.IsZero() && r.logged("the server sends an MP4") > 0 {
			since = time.Now()
		}
		return !since.IsZero() && time.Since(since) > 1500*ms
	})
	if n := requests.Load(); n > 2 { // Open's and Run's
		t.Errorf("%d requests", n)
	}
}

func TestAPlayersHTTPIsFollowedOnlyWhenTurnedOn(t *testing.T) {
	t.Parallel()
	url, requests := serve(t, sending(must(stream(9, 15).Bytes())))
	player := &counter{}
	config, start := demux.Config{Input: demux.FromPlayer, Player: player}, func() { player.isAt(url, 0) }
	runInRealTime(t, config, start, func(r *rig) bool { return strings.Contains(r.Status().Reason, "--follow-http") })
	if n := requests.Load(); n > 0 {
		t.Errorf("%d requests", n)
	}
	config.FollowHTTP = true
	runInRealTime(t, config, start, showing(9))
}

func TestNoErrorOfAnInputHasItsPassword(t *testing.T) {
	for _, name := range []string{"http://me:s3/cret@127.0.0.1/", "https://me:s3'cret@127.0.0.1/", "smb://me:s3cret@127.0.0.1/a.ts"} {
		if _, err := demux.Open(t.Context(), demux.Config{Input: name}); err == nil || strings.Contains(err.Error(), "cret") {
			t.Errorf("got %v", err)
		}
	}
}
