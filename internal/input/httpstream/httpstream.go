// Package httpstream reads a stream from an http:// URL, as udpxy, Tvheadend and
// tuner boxes serve it. It is here because net/http would add 3 MB to the daemon.
//
// No error quotes the URL, or any text from the server, since either may hold a password.
package httpstream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"example.com/aspectd/internal/input/httpstream/login"
)

const (
	defaultPatience = 5 * time.Second
	maxRedirects    = 10
)

// ErrBadURL is for a URL that no later try can open.
var ErrBadURL = errors.New("not a URL such as http://NAME:PASSWORD@HOST:PORT/PATH; in a password, write / as %2F, ? as %3F, # as %23 and % as %25")

// ErrRefused marks an answer that is likely to be the same if the server is asked again soon.
var ErrRefused = errors.New("the server refuses")

// Refusal returns an ErrRefused with a text of its own.
func Refusal(format string, args ...any) error { return refusedError(fmt.Sprintf(format, args...)) }

type refusedError string

func (r refusedError) Error() string      { return string(r) }
func (refusedError) Is(target error) bool { return target == ErrRefused }

// Client opens streams. The zero value is ready to use.
type Client struct {
	// Patience is how long a stream may be silent, 5 s by default. A server has
	// twice as long to answer, since it may have to tune first.
	Patience time.Duration
}

// Body is the body of a response. Close may be called during a Read, and ends it.
type Body struct {
	ctx    context.Context
	cancel context.CancelFunc
	client Client
	url    *url.URL

	body         *httpResponse
	length, read int64
	resumedAt    int64 // where the present connection began
}

// Open returns once the server has answered. The stream ends with ctx.
func (c Client) Open(ctx context.Context, name string) (*Body, error) {
	address, err := url.Parse(name)
	if err != nil || address.Scheme != "http" || address.Hostname() == "" {
		return nil, ErrBadURL
	}
	c.Patience = cmp.Or(c.Patience, defaultPatience)
	ctx, cancel := context.WithCancel(ctx)
	body, err := c.follow(ctx, address, 0)
	if err != nil {
		cancel()
		return nil, err
	}
	return &Body{ctx: ctx, cancel: cancel, client: c, url: address, body: body, length: body.length}, nil
}

// Live reports whether the server gave no length, as it would for a recording.
func (s *Body) Live() bool { return s.length == unknownLength }

// Read reads the body. If a recording's connection breaks, as it may during a long pause,
// Read connects again and asks for the rest.
func (s *Body) Read(p []byte) (int, error) {
	n, err := s.body.Read(p)
	s.read += int64(n)
	switch {
	case err == nil || s.Live():
		return n, err
	case s.read == s.length:
		return n, io.EOF
	case errors.Is(err, io.EOF):
		err = errors.New("the server closed the connection")
	}
	madeProgress := s.read != s.resumedAt
	resumed := madeProgress && s.resume()
	if !resumed {
		return n, fmt.Errorf("after %d of %d bytes: %w", s.read, s.length, err)
	}
	return n, nil
}

// resume asks for the bytes that have not been read, and reports whether the server is sending them.
func (s *Body) resume() bool {
	s.body.close()
	s.resumedAt = s.read
	body, err := s.client.follow(s.ctx, s.url, s.read)
	if err != nil {
		return false
	}
	if !strings.HasPrefix(body.header.Get("Content-Range"), fmt.Sprintf("bytes %d-", s.read)) {
		body.close()
		return false
	}
	s.body = body
	s.length = s.read + max(body.length, 0)
	return true
}

// Close ends the connection.
func (s *Body) Close() error {
	s.cancel()
	return nil
}

// follow asks for the bytes from offset on, through any redirects.
func (c Client) follow(ctx context.Context, address *url.URL, offset int64) (*httpResponse, error) {
	for range maxRedirects + 1 {
		r, err := c.logIn(ctx, httpRequest{url: address, offset: offset})
		if err != nil {
			return nil, err
		}
		if r.status == statusOK || r.status == statusPartial {
			return r, nil
		}
		r.close()
		if !r.isRedirect() {
			return nil, r.failure()
		}
		address, err = redirected(address, r.header.Get("Location"))
		if err != nil {
			return nil, err
		}
	}
	return nil, Refusal("more than %d redirects", maxRedirects)
}

// redirected returns the URL that a redirect leads to. The login is passed on only to the same host.
func redirected(from *url.URL, location string) (*url.URL, error) {
	to, err := from.Parse(location)
	switch {
	case err != nil || location == "" || to.Hostname() == "":
		return nil, Refusal("the server redirects, but not to a URL")
	case to.Scheme != "http":
		return nil, Refusal("the server redirects to https:// or another protocol, and only http:// is read")
	case to.User == nil && strings.EqualFold(to.Hostname(), from.Hostname()):
		to.User = from.User
	}
	return to, nil
}

// logIn sends a request without a login. If the server asks for one, it sends the request again with the kind asked for.
func (c Client) logIn(ctx context.Context, q httpRequest) (*httpResponse, error) {
	r, err := c.send(ctx, q)
	if err != nil || r.status != statusUnauthorized {
		return r, err
	}
	r.close()
	if q.url.User == nil {
		return nil, Refusal("the server wants a login: give it as http://NAME:PASSWORD@HOST/PATH")
	}
	q.authorization, err = login.Answer(r.header.Values("WWW-Authenticate"), q.url.User, "GET", q.target())
	if err != nil {
		return nil, Refusal("%v", err)
	}
	return c.send(ctx, q)
}
