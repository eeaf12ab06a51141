// Package textfile reads small text files as editors really save them.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
)

// MaxSize is the size in bytes of the largest board, table, settings or SDP file.
const MaxSize = 1 << 20

// Read returns the bytes of a file, and refuses one larger than MaxSize without reading the rest.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, MaxSize+1))
	if err == nil && len(data) > MaxSize {
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	return data, err
}

var (
	errTooLarge = errors.New("larger than the limit of 1 MiB for a text file")
	errBinary   = errors.New("not a text file: it holds NUL bytes")

	tidy = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\ufeff", "", "\u200b", "", "\x1a", "")
)

// Decode returns data as UTF-8 with LF line ends. It takes UTF-8 and UTF-16,
// with or without a byte-order mark. Bytes of a legacy code page become U+FFFD,
// which does no harm in a comment and is refused in a value.
func Decode(data []byte) (string, error) {
	if len(data) > MaxSize {
		return "", errTooLarge
	}
	text := string(data)
	if order := utf16Order(data); order != nil {
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	if strings.ContainsRune(text, 0) {
		return "", errBinary
	}
	return tidy.Replace(strings.ToValidUTF8(text, "\ufffd")), nil
}

// utf16Order returns the byte order of UTF-16 text, or nil for other text. It goes by the
// byte-order mark, or else by a first character that is ASCII.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[0] != 0 && data[1] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0 && data[1] != 0:
		return binary.BigEndian
	}
	return nil
}
