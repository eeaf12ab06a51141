package linux

import (
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
)

// These read and write the one-value files of /proc and /sys.

// maxAttribute is a page, which is all that the kernel gives such a file.
const maxAttribute = 4096

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func readText(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxAttribute))
	return strings.TrimSpace(string(data)), err
}

func readNumber(path string) (int, error) {
	text, err := readText(path)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(text)
}

// writeText sends a value with no newline. It never creates a file.
func writeText(path, value string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value)
	return errors.Join(err, f.Close())
}

func checkWritable(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return f.Close()
}
