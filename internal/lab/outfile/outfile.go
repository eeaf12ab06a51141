// Package outfile writes a command's output so that a run which fails leaves
// the file that was there before, and a slip in a name does not lose a recording.
package outfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Write calls fill to write a draft beside path. The draft replaces path only if all
// goes well. A device or a pipe is written directly.
func Write(path string, fill func(io.Writer) error) error {
	old, err := os.Stat(path)
	if err == nil {
		// Open it first, so as to refuse a folder or a file that may not be written.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return cannotWrite(path, err)
		}
		if isDirect(path, old) {
			return cmp.Or(fill(file), file.Close())
		}
		file.Close()
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}

	draft, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".draft-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if old != nil {
		_ = draft.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	if err := fill(draftWriter{draft, path}); err != nil {
		return err
	}
	if err := cmp.Or(draft.Sync(), draft.Close()); err != nil {
		return cannotWrite(path, err)
	}
	return cannotWrite(path, os.Rename(draft.Name(), target))
}

// isDirect reports whether path is written in place, not replaced.
func isDirect(path string, info fs.FileInfo) bool {
	return !info.Mode().IsRegular() || path == "/dev/stdout" || strings.HasPrefix(path, "/dev/fd/")
}

// Same reports whether path names the same file as one of the others, whether or
// not it exists yet. An empty path names none.
func Same(path string, others ...string) bool {
	info, err := os.Stat(path)
	absolute, _ := filepath.Abs(path)
	return path != "" && slices.ContainsFunc(others, func(other string) bool {
		if otherInfo, otherErr := os.Stat(other); err == nil && otherErr == nil {
			return os.SameFile(info, otherInfo)
		}
		otherAbsolute, _ := filepath.Abs(other)
		return other != "" && otherAbsolute == absolute
	})
}

// draftWriter reports errors under the name that the user gave, not the draft's.
type draftWriter struct {
	draft *os.File
	path  string
}

func (n draftWriter) Write(p []byte) (int, error) {
	count, err := n.draft.Write(p)
	return count, cannotWrite(n.path, err)
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause drops the path from an error of package os.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
