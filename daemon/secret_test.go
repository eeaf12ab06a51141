package daemon

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

func TestAnInputsPasswordIsNeverShown(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	host := server.Listener.Addr().String()
	ctx, stop := context.WithCancel(t.Context())
	var answers []string
	var log, events bytes.Buffer
	testenv.NoError(t, Run(ctx, Config{
		Args:   []string{"--board", "sim", "--input", "http://me:s3cret@" + host + "/a?key=s3cret", "--state-dir", t.TempDir()},
		Stdout: &events, Stderr: &log, NoSocket: true,
		OnStart: func(d *Daemon) {
			defer stop()
			for _, command := range []string{"status", "status json"} {
				answers = append(answers, testenv.Must(d.Do(command))(t)...)
			}
		},
	}))
	for _, text := range []string{strings.Join(answers, "\n"), log.String() + events.String()} {
		testenv.Contains(t, text, "http://me:***@"+host+"/a?key=***")
		if strings.Contains(text, "s3cret") {
			t.Errorf("the password is in %s", text)
		}
	}
}
