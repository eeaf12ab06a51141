package httpstream

import (
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

var (
	content = bytes.Repeat([]byte("0123456789"), 20_000)
	patient = Client{Patience: time.Minute}
)

func serve(t *testing.T, handler http.HandlerFunc) (host string) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

// raw answers with exactly these bytes.
func raw(answer string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		_, _ = io.WriteString(conn, answer)
	}
}

func recording(w http.ResponseWriter, r *http.Request) {
	http.ServeContent(w, r, "a.ts", time.Time{}, bytes.NewReader(content))
}

func fetch(t *testing.T, client Client, name string) (data []byte, live bool, err error) {
	stream, err := client.Open(t.Context(), name)
	if err != nil {
		return nil, false, err
	}
	defer stream.Close()
	data, err = io.ReadAll(stream)
	return data, stream.Live(), err
}

func expectContent(t *testing.T, name string, wantLive bool) {
	t.Helper()
	data, live, err := fetch(t, patient, name)
	if err != nil || live != wantLive || !bytes.Equal(data, content) {
		t.Errorf("%s: %d bytes, live %v, %v", name, len(data), live, err)
	}
}

func TestEachFraming(t *testing.T) {
	chunked := func(w http.ResponseWriter, _ *http.Request) {
		for rest := content; len(rest) > 0; rest = rest[min(1316, len(rest)):] {
			_, _ = w.Write(rest[:min(1316, len(rest))])
			_ = http.NewResponseController(w).Flush()
		}
	}
	expectContent(t, "http://"+serve(t, recording), false)
	expectContent(t, "HTTP://"+serve(t, chunked)+"/a b?c d", true)
	expectContent(t, "http://"+serve(t, raw("HTTP/1.0 200 OK\nContent-Length: 0\n\n"+string(content))), true)
	expectContent(t, "http://"+serve(t, raw("HTTP/1.1 103 Early\r\n\r\nHTTP/1.1 200\r\n\r\n"+string(content))), true)
}

func digestOnly(w http.ResponseWriter, r *http.Request) {
	sum := func(s string) string { return fmt.Sprintf("%x", md5.Sum([]byte(s))) }
	given := map[string]string{}
	for _, m := range regexp.MustCompile(`(\w+)="?([^",]*)`).FindAllStringSubmatch(r.Header.Get("Authorization"), -1) {
		given[m[1]] = m[2]
	}
	if given["response"] != sum(sum("me:tv:se/cret")+":n1:"+given["nc"]+":"+given["cnonce"]+":auth:"+sum("GET:"+r.RequestURI)) {
		w.Header().Add("WWW-Authenticate", `Basic realm="tv"`)
		w.Header().Add("WWW-Authenticate", `Digest realm="tv", qop="auth", nonce="n1"`)
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	recording(w, r)
}

func basicOnly(w http.ResponseWriter, r *http.Request) {
	if name, password, _ := r.BasicAuth(); name != "me" || password != "se/cret" {
		w.Header().Set("WWW-Authenticate", `Basic realm="tv"`)
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	recording(w, r)
}

func TestLoginsOutlastARedirectOnlyOnTheSameHost(t *testing.T) {
	for _, guard := range []http.HandlerFunc{basicOnly, digestOnly} {
		host := serve(t, guard)
		front := serve(t, func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "http://"+r.URL.Query().Get("to")+"/stream?profile=pass", http.StatusFound)
		})
		expectContent(t, "http://me:se%2Fcret@"+host+"/stream", false)
		expectContent(t, "http://me:se%2Fcret@"+front+"/?to="+host, false)

		_, _, err := fetch(t, patient, "http://me:se%2Fcret@"+front+"/?to="+strings.Replace(host, "127.0.0.1", "localhost", 1))
		testenv.Contains(t, fmt.Sprint(err), "wants a login")
		_, _, err = fetch(t, patient, "http://me:wrong@"+host)
		testenv.Contains(t, fmt.Sprint(err), "401: the name or the password is wrong")
	}
}

func TestErrorsNameTheCauseAndNoSecret(t *testing.T) {
	for answer, want := range map[string]string{
		"":                            "without an answer",
		"SSH-2.0 secret\r\n":          "not HTTP",
		"HTTP/1.1 secret\r\n\r\n":     "not HTTP",
		"HTTP/1.1 503 secret\r\n\r\n": "503: it may have no tuner free",
		"HTTP/1.1 200\r\n secret\r\n": "headers are damaged",
		"HTTP/1.1 200\r\nA: " + strings.Repeat("a", maxHead) + "\r\n\r\n": "too long",
		"HTTP/1.1 302\r\n\r\n":                                          "not to a URL",
		"HTTP/1.1 302\r\nLocation: /secret\r\n\r\n":                     "more than 10 redirects",
		"HTTP/1.1 302\r\nLocation: https://127.0.0.1/secret\r\n\r\n":    "only http://",
		"HTTP/1.1 401\r\nWWW-Authenticate: NTLM\r\n\r\n":                "other than Basic",
		"HTTP/1.1 200\r\nTransfer-Encoding: chunked\r\n\r\nsecret\r\n":  "chunks are damaged",
		"HTTP/1.1 200\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nab\r\n": "chunks are damaged",
		"HTTP/1.1 200\r\nContent-Length: 9\r\n\r\nabc":                  "after 3 of 9 bytes",
	} {
		_, _, err := fetch(t, patient, "http://me:secret@"+serve(t, raw(answer))+"/secret")
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "secret") {
			t.Errorf("%.60q: got %s, want %s", answer, got, want)
		}
	}
	for _, name := range []string{"http://me:sec/ret@127.0.0.1/", "http:///a", "http://me:%secret@127.0.0.1/"} {
		if _, err := patient.Open(t.Context(), name); !errors.Is(err, ErrBadURL) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestARecordingIsTakenUpWhereItBrokeOff(t *testing.T) {
	var requests atomic.Int32
	expectContent(t, "http://"+serve(t, func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1) == 1 {
			raw(fmt.Sprintf("HTTP/1.1 200\r\nContent-Length: %d\r\n\r\n%s", len(content), content[:1234]))(w, r)
			return
		}
		recording(w, r)
	}), false)
}

// silent sends so much of an answer, and then waits for the client to go.
func silent(start string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		_, _ = io.WriteString(conn, start)
		_, _ = io.Copy(io.Discard, conn)
	}
}

func TestAStallIsGivenUp(t *testing.T) {
	if _, err := (Client{Patience: 50 * time.Millisecond}).Open(t.Context(), "http://"+serve(t, silent(""))); err == nil {
		t.Error("a server that never answers was opened")
	}
	stream := testenv.Must(patient.Open(t.Context(), "http://"+serve(t, silent("HTTP/1.1 200\r\n\r\n"))))(t)
	defer stream.Close()
	stream.body.patience = 10 * time.Millisecond
	_, err := io.ReadAll(stream)
	testenv.Contains(t, fmt.Sprint(err), "has sent nothing for 10ms")
}

func TestCloseEndsARead(t *testing.T) {
	stream := testenv.Must(patient.Open(t.Context(), "http://"+serve(t, silent("HTTP/1.1 200\r\n\r\n"))))(t)
	go stream.Close()
	_, err := io.ReadAll(stream)
	testenv.Contains(t, fmt.Sprint(err), "closed")
}

func FuzzResponse(f *testing.F) {
	f.Add([]byte("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2;x\r\nab\r\n0\r\n\r\n"))
	f.Add([]byte("HTTP/1.1 100\r\n\r\nHTTP/1.0 206\r\nContent-Length: 2\r\n\r\nabc"))
	f.Fuzz(func(t *testing.T, answer []byte) {
		var r httpResponse
		if r.readHead(bytes.NewReader(answer)) != nil {
			return
		}
		body, _ := io.ReadAll(r.body)
		if len(body) > len(answer) || (r.length != unknownLength && int64(len(body)) > r.length) {
			t.Errorf("%d bytes, with a length of %d", len(body), r.length)
		}
	})
}
