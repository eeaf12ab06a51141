package httpstream

// This file sends one request and reads its response, on a connection of their own (RFC 9112).

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/textproto"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	statusOK           = 200
	statusPartial      = 206
	statusUnauthorized = 401
	statusServerFault  = 500

	maxHead       = 64 << 10
	unknownLength = -1
)

var errNotHTTP = errors.New("the server's answer is not HTTP")

type httpRequest struct {
	url           *url.URL
	offset        int64
	authorization string
}

// target returns the path and query to ask for. It escapes the spaces that url.Parse leaves in a query.
func (q httpRequest) target() string { return strings.ReplaceAll(q.url.RequestURI(), " ", "%20") }

func (q httpRequest) text() string {
	lines := []string{"GET " + q.target() + " HTTP/1.1", "Host: " + q.url.Host, "User-Agent: aspectd", "Accept: */*", "Connection: close"}
	if q.offset > 0 {
		lines = append(lines, fmt.Sprintf("Range: bytes=%d-", q.offset))
	}
	if q.authorization != "" {
		lines = append(lines, "Authorization: "+q.authorization)
	}
	return strings.Join(lines, "\r\n") + "\r\n\r\n"
}

type httpResponse struct {
	status int
	header textproto.MIMEHeader
	length int64
	body   io.Reader

	conn     net.Conn
	close    func()
	patience time.Duration
}

func (c Client) send(ctx context.Context, q httpRequest) (*httpResponse, error) {
	deadline := time.Now().Add(2 * c.Patience)
	dialer := net.Dialer{Deadline: deadline}
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(q.url.Hostname(), cmp.Or(q.url.Port(), "80")))
	if err != nil {
		return nil, cause(err)
	}
	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	r := &httpResponse{conn: conn, close: cancel, patience: c.Patience}

	_ = conn.SetDeadline(deadline) // if it is closed, the write says so
	_, err = io.WriteString(conn, q.text())
	if err == nil {
		err = r.readHead(conn)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("the server has not answered in %v", 2*c.Patience)
	}
	if err != nil {
		r.close()
		return nil, cause(err)
	}
	return r, nil
}

// cause strips the addresses from a network error, so that the same fault reads the same each time.
func cause(err error) error {
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Err
	}
	return err
}

func (r *httpResponse) readHead(from io.Reader) error {
	limited := &io.LimitedReader{R: from, N: maxHead}
	buffered := bufio.NewReader(limited)
	lines := textproto.NewReader(buffered)
	for r.status < statusOK { // an interim response may come first
		if err := r.readStatus(lines); err != nil {
			return err
		}
	}
	limited.N = math.MaxInt64

	r.body, r.length = buffered, unknownLength
	length, err := strconv.ParseUint(r.header.Get("Content-Length"), 10, 62)
	switch {
	case strings.EqualFold(r.header.Get("Transfer-Encoding"), "chunked"):
		r.body = &chunkedReader{from: buffered}
	case err == nil && length > 0: // some tuner boxes give 0 for a stream with no end
		r.body, r.length = io.LimitReader(buffered, int64(length)), int64(length)
	}
	return nil
}

func (r *httpResponse) readStatus(lines *textproto.Reader) error {
	line, err := lines.ReadLine()
	if errors.Is(err, io.EOF) {
		return errors.New("the server closed the connection without an answer")
	}
	if err != nil {
		return err
	}
	words := strings.Fields(line)
	if len(words) < 2 || !strings.HasPrefix(words[0], "HTTP/1.") {
		return errNotHTTP
	}
	r.status, err = strconv.Atoi(words[1])
	if err != nil {
		return errNotHTTP
	}
	r.header, err = lines.ReadMIMEHeader()
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		return errors.New("the server's headers are damaged, or too long") // err would quote them
	}
	return err
}

func (r *httpResponse) Read(p []byte) (int, error) {
	_ = r.conn.SetReadDeadline(time.Now().Add(r.patience)) // if it is closed, the read says so
	n, err := r.body.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, fmt.Errorf("the server has sent nothing for %v", r.patience)
	}
	return n, cause(err)
}

func (r *httpResponse) isRedirect() bool {
	return slices.Contains([]int{301, 302, 303, 307, 308}, r.status)
}

func (r *httpResponse) failure() error {
	meaning := map[int]string{
		401: ": the name or the password is wrong",
		403: ": access is forbidden",
		404: ": it has no such stream",
		503: ": it may have no tuner free",
	}
	text := fmt.Sprintf("the server answers %d%s", r.status, meaning[r.status])
	if r.status >= statusServerFault {
		return errors.New(text)
	}
	return refusedError(text)
}
