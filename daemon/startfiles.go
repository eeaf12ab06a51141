package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"

	"example.com/aspectd/boards"
	"example.com/aspectd/internal/text/textfile"
)

// startFile is a file that is read only at the start, and what it held then.
type startFile struct {
	path string
	text []byte
}

// readStartFiles keeps a copy of the board file, aspectd.conf and the SDP file.
func (o *options) readStartFiles() []startFile {
	paths := slices.Concat(o.confFiles, []string{o.input.SDPFile})
	if _, builtIn := boards.Source(o.boardName); !builtIn && len(o.programOutputs) == 0 {
		paths = append(paths, o.boardName)
	}
	var files []startFile
	for _, path := range paths {
		files = append(files, startFile{path, regularText(path)})
	}
	return files
}

// checkUnchanged returns an error that names each file that has changed, because a reload does not read them.
func checkUnchanged(files []startFile) error {
	var errs []error
	for _, f := range files {
		if !bytes.Equal(regularText(f.path), f.text) {
			errs = append(errs, fmt.Errorf("%s has changed, and only a restart reads it", f.path))
		}
	}
	return errors.Join(errs...)
}

// regularText returns a file's text. It returns nil for a file that is absent, and for a pipe, which might block.
func regularText(path string) []byte {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	text, _ := textfile.Read(path)
	return text
}
