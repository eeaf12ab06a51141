package recording

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"time"

	"example.com/aspectd/internal/input/httpstream/login"
	"example.com/aspectd/internal/lab/recording/hls"
)

// patience is how long a server may be silent. Tests shorten it.
var patience = 30 * time.Second

var errStalled = errors.New("the download stalled")

// get opens the stream's location on a server.
func (u *unwrapper) get(ctx context.Context) error {
	response, err := request(ctx, hls.Resource{URL: u.location})
	if err != nil {
		return err
	}
	u.closers = append(u.closers, response.Body)
	u.address, u.live = response.Request.URL, response.ContentLength < 0
	u.read(response.Body, max(response.ContentLength, 0))
	// FFmpeg is not given a password, as anyone could read it in the list of processes.
	if response.Header.Get("Accept-Ranges") != "bytes" || u.address.User != nil {
		u.location = ""
	}
	return nil
}

// fetch opens a part of a file, here or on a server, and returns where it was found.
func fetch(ctx context.Context, r hls.Resource) (io.ReadCloser, *url.URL, error) {
	address, err := url.Parse(r.URL)
	if err != nil {
		return nil, nil, errors.Unwrap(err) // without the URL
	}
	if address.Scheme == "file" {
		body, err := openPart(address.Path, r)
		return body, address, err
	}
	response, err := request(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	var skipped error
	if response.StatusCode == http.StatusOK { // the server sends all of it
		_, skipped = io.CopyN(io.Discard, response.Body, r.Offset)
	}
	if skipped != nil {
		response.Body.Close()
		return nil, nil, skipped
	}
	return limitTo(response.Body, r.Length), response.Request.URL, nil
}

func openPart(path string, r hls.Resource) (io.ReadCloser, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // without the path
	}
	if _, err := file.Seek(r.Offset, io.SeekStart); err != nil {
		file.Close()
		return nil, err
	}
	return limitTo(file, r.Length), nil
}

func limitTo(r io.ReadCloser, length int64) io.ReadCloser {
	if length == 0 {
		return r
	}
	return struct {
		io.Reader
		io.Closer
	}{io.LimitReader(r, length), r}
}

// request logs in if it has to. The response's URL keeps the login, if it is of the same server.
func request(ctx context.Context, r hls.Resource) (*http.Response, error) {
	first, err := url.Parse(r.URL)
	if err != nil {
		return nil, errors.Unwrap(err) // without the URL
	}
	const mostLogins = 3 // one for each redirect, as a Digest is good for one path
	address, authorization := *first, ""
	for logins := 0; ; logins++ {
		address.User = nil // or the password would be sent in the clear
		response, err := send(ctx, &address, r, authorization)
		if err != nil {
			return nil, err
		}
		reached := response.Request.URL
		wasRefused := authorization != "" && *reached == address
		isAsSecure := reached.Scheme == first.Scheme || reached.Scheme == "https"
		if reached.Host == first.Host && isAsSecure {
			reached.User = first.User
		}
		if response.StatusCode == http.StatusOK || response.StatusCode == http.StatusPartialContent {
			return response, nil
		}
		response.Body.Close()
		challenges := challengesOf(response)
		canLogIn := challenges != nil && reached.User != nil
		if !canLogIn || wasRefused || logins == mostLogins {
			return nil, refusal(response)
		}
		address = *reached
		authorization, err = login.Answer(challenges, reached.User, http.MethodGet, reached.RequestURI())
		if err != nil {
			return nil, err
		}
	}
}

// challengesOf returns the logins that a refusal asks for. Some servers expect Basic without asking.
func challengesOf(response *http.Response) []string {
	if challenges := response.Header.Values("WWW-Authenticate"); len(challenges) > 0 {
		return challenges
	}
	switch response.StatusCode {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound:
		return []string{"Basic"}
	}
	return nil
}

func refusal(response *http.Response) error {
	switch {
	case response.StatusCode != http.StatusUnauthorized:
		return fmt.Errorf("the server answered %s", response.Status)
	case response.Request.URL.User == nil:
		return fmt.Errorf("the server answered %s: give a login, as in http://NAME:PASSWORD@HOST/", response.Status)
	}
	return fmt.Errorf("the server answered %s: it refuses this name and password", response.Status)
}

// send makes one request, and follows its redirects.
func send(ctx context.Context, address *url.URL, r hls.Resource, authorization string) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		cancel(nil)
		return nil, errors.Unwrap(err)
	}
	if authorization != "" {
		request.Header.Set("Authorization", authorization)
	}
	switch {
	case r.Length > 0:
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", r.Offset, r.Offset+r.Length-1))
	case r.Offset > 0:
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", r.Offset))
	}
	body := &download{ctx: ctx, cancel: cancel, patience: patience}
	body.timer = time.AfterFunc(body.patience, body.giveUp)
	response, err := http.DefaultClient.Do(request)
	body.timer.Stop()
	if err != nil {
		defer cancel(nil)
		return nil, body.explain(errors.Unwrap(err))
	}
	body.body, response.Body = response.Body, body
	return response, nil
}

// download is a response's body that gives up on a silent server. Time that its
// reader spends elsewhere does not count.
type download struct {
	body     io.ReadCloser // nil until the server has answered
	ctx      context.Context
	cancel   context.CancelCauseFunc
	patience time.Duration
	timer    *time.Timer
}

func (d *download) giveUp() { d.cancel(errStalled) }

func (d *download) Read(p []byte) (int, error) {
	d.timer.Reset(d.patience)
	n, err := d.body.Read(p)
	d.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = d.explain(err)
	}
	return n, err
}

func (d *download) explain(err error) error {
	switch {
	case errors.Is(context.Cause(d.ctx), errStalled):
		return earlyEndError{fmt.Errorf("%w, as the server sent nothing for %v", errStalled, d.patience)}
	case d.body == nil || d.ctx.Err() != nil:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return earlyEndError{errors.New("the download is cut short")}
	}
	return earlyEndError{fmt.Errorf("the download is cut short (%w)", err)}
}

func (d *download) Close() error {
	d.cancel(nil)
	return d.body.Close()
}
