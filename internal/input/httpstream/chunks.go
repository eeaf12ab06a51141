package httpstream

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"
)

var errBadChunk = errors.New("the server's chunks are damaged")

// chunkedReader reads a body in the chunked coding (RFC 9112, section 7.1):
//
//	size in hex [; extension] CRLF   data CRLF   …   0 CRLF
type chunkedReader struct {
	from  *bufio.Reader
	left  int // bytes left in the present chunk
	begun bool
	err   error
}

func (c *chunkedReader) Read(p []byte) (int, error) {
	if c.left == 0 && c.err == nil {
		c.err = c.next()
	}
	if c.err != nil {
		return 0, c.err
	}
	n, err := c.from.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func (c *chunkedReader) next() error {
	if c.begun {
		end, err := c.line()
		if err != nil {
			return err
		}
		if end != "" {
			return errBadChunk
		}
	}
	c.begun = true
	line, err := c.line()
	if err != nil {
		return err
	}
	digits, _, _ := strings.Cut(line, ";")
	size, err := strconv.ParseUint(strings.TrimSpace(digits), 16, 31)
	if err != nil {
		return errBadChunk
	}
	if size == 0 {
		return io.EOF
	}
	c.left = int(size)
	return nil
}

func (c *chunkedReader) line() (string, error) {
	line, err := c.from.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", errBadChunk
	}
	return strings.TrimSpace(string(line)), err
}
