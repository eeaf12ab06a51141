package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/outfile"
)

var (
	errToTerminal = errors.New("standard output is a terminal: pipe it to a program, or name a file")
	errOverInput  = errors.New("the output would overwrite the input: give it another name")
)

// addForceFlag adds --force, which every command that writes a file has.
func addForceFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("force", false, "replace a file even if it is of another kind than the output")
}

// checkOutput refuses to replace a file of another kind, unless --force was
// given. Call it before the work starts. The paths "" and "-" pass.
func checkOutput(cmd *cobra.Command, path string, kinds ...outfile.Kind) error {
	if force, _ := cmd.Flags().GetBool("force"); force || path == "-" {
		return nil
	}
	if err := outfile.Check(path, kinds...); err != nil {
		return cli.Usage(fmt.Errorf("%w: give the output another name, or add --force", err))
	}
	return nil
}

// containerExtensions promise a kind of file that no command writes. ".mpg" is
// not among them, since recorders often give that name to a transport stream.
var containerExtensions = []string{".mkv", ".webm", ".mp4", ".m4v", ".mov", ".mxf", ".avi", ".flv", ".vob", ".m3u8", ".gz"}

// checkExtension refuses to write a stream under the name of another kind of file.
func checkExtension(path string) error {
	extension := filepath.Ext(path)
	if !slices.Contains(containerExtensions, strings.ToLower(extension)) || isStream(path) {
		return nil
	}
	stream := strings.TrimSuffix(strings.TrimSuffix(path, extension), ".ts") + ".ts"
	convert := fmt.Sprintf("ffmpeg -i %s -c copy %s", stream, path)
	if strings.EqualFold(extension, ".gz") {
		convert = "gzip " + stream
	}
	return cli.Usage(fmt.Errorf("aspectctl writes no %s files: use -o %s, and then run %s", extension, stream, convert))
}

// writeOutput has fill write a file, or standard output for the path "-".
func writeOutput(cmd *cobra.Command, path string, fill func(io.Writer) error) error {
	if path == "-" {
		return fill(cmd.OutOrStdout())
	}
	return outfile.Write(path, fill)
}

// filledWith returns a fill function for writeOutput that writes data.
func filledWith(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// isStream reports whether path is standard output, a pipe or a device.
func isStream(path string) bool {
	if path == "-" {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular()
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
