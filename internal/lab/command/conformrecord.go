package command

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/lab/conform"
)

func (o *conformOptions) addRecordFlags(cmd *cobra.Command) {
	r, flags := &o.record, cmd.Flags()
	flags.StringVar(&r.Serial, "serial-number", "", "the serial `NUMBER` of the unit under test, for the results")
	flags.StringVar(&r.Software, "software-version", "", "the `VERSION` of its software, for the results")
	flags.StringVar(&r.Tester, "tester", "", "the `NAME` of the tester, for the results")
	flags.StringVar(&r.Place, "place", "", "the `PLACE` of the test, for the results")
}

// noteFile adds a board or a table to the record, unless it is there.
func (o *conformOptions) noteFile(kind conform.FileKind, name string) {
	listed := func(f conform.InputFile) bool { return f.Kind == kind && f.Name == name }
	if slices.ContainsFunc(o.record.Files, listed) {
		return
	}
	file := conform.InputFile{Kind: kind, Name: name}
	if source, ok := builtInSource(kind, name); ok {
		sum := sha256.Sum256(source)
		file.SHA256 = hex.EncodeToString(sum[:])
	} else {
		file.SHA256 = hashFile(name)
	}
	o.record.Files = append(o.record.Files, file)
}

// builtInSource returns what 'aspectctl board' or 'aspectctl table --toml' prints.
func builtInSource(kind conform.FileKind, name string) ([]byte, bool) {
	if kind == conform.BoardFile {
		return boards.Source(name)
	}
	if !slices.Contains(afd.TableNames(), name) {
		return nil, false
	}
	table, err := afd.LoadTable(name)
	if err != nil {
		return nil, false
	}
	return []byte(table.Source()), true
}

// noteNamedFiles hashes the files that flags name. Call it before the run, as they might be edited during it.
func (o *conformOptions) noteNamedFiles() {
	if o.board != "" {
		o.noteFile(conform.BoardFile, o.board)
	}
	for _, table := range o.suite.Tables {
		o.noteFile(conform.TableFile, table.Name())
	}
}

// noteUsedFiles adds the files that the run chose itself. A daemon's own files are on its box, out of reach.
func (o *conformOptions) noteUsedFiles(results *conform.Results) {
	if o.box.SendTo == "" {
		for _, name := range results.Boards {
			if _, builtIn := boards.Source(name); builtIn && o.board == "" {
				o.noteFile(conform.BoardFile, name)
			}
		}
		for _, name := range results.Tables {
			o.noteFile(conform.TableFile, name)
		}
	}
	switch name := o.capture.Name; name {
	case "":
	case "-":
		o.record.Files = append(o.record.Files, conform.InputFile{Kind: conform.CaptureFile, Name: name, SHA256: o.stdin.sum()})
	default:
		o.record.Files = append(o.record.Files, conform.InputFile{Kind: conform.CaptureFile, Name: name, SHA256: hashFile(name)})
	}
}

// hashFile returns "" for what cannot be read again, such as a device or a pipe.
func hashFile(name string) string {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(name)
	if err != nil {
		return ""
	}
	defer file.Close()
	r := newHashingReader(file)
	_, _ = io.Copy(io.Discard, r) // after an error there is no sum
	return r.sum()
}

// hashingReader hashes what is read through it.
type hashingReader struct {
	from  io.Reader
	hash  hash.Hash
	whole atomic.Pointer[string]
}

func newHashingReader(from io.Reader) *hashingReader {
	return &hashingReader{from: from, hash: sha256.New()}
}

func (r *hashingReader) Read(b []byte) (int, error) {
	n, err := r.from.Read(b)
	r.hash.Write(b[:n])
	if errors.Is(err, io.EOF) {
		r.whole.Store(new(hex.EncodeToString(r.hash.Sum(nil))))
	}
	return n, err
}

// sum is empty until all has been read. It may be called during a Read.
func (r *hashingReader) sum() string {
	if whole := r.whole.Load(); whole != nil {
		return *whole
	}
	return ""
}
