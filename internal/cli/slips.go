package cli

// This file rewords what cobra and pflag say about a command line, so that each
// message names the slip and its cure.

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/aspectd/internal/text/enum"
)

// ExplainSlips makes root and all its commands use this file's messages about flags.
func ExplainSlips(root *cobra.Command) {
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error { return FlagError(cmd.Flags(), err) })
	// This runs just before cobra makes the same checks in its own words.
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return CheckFlags(cmd.Flags()) }
}

// FlagError rewords an error from parsing flags.
func FlagError(flags *pflag.FlagSet, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		return unknownFlag(flags, unknown)
	}
	if bare, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("%s needs a value: %s", spelling(bare.GetFlag()), describe(bare.GetFlag()))
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("%s: %w", spelling(invalid.GetFlag()), badValue(invalid))
	}
	return err
}

func unknownFlag(flags *pflag.FlagSet, err *pflag.NotExistError) error {
	typed := "--" + err.GetSpecifiedName()
	if letters := err.GetSpecifiedShortnames(); letters != "" {
		typed = "-" + letters
	}
	var names []string
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			names = append(names, flag.Name)
		}
	})
	if nearest := enum.Nearest(strings.TrimLeft(typed, "-"), names); nearest != "" {
		return fmt.Errorf("unknown flag %s: did you mean --%s?", typed, nearest)
	}
	return fmt.Errorf("unknown flag %s", typed)
}

// badValue says what is wrong with a flag's value. An error from one of our own types is left as it is.
func badValue(err *pflag.InvalidValueError) error {
	cause, value := err.Unwrap(), err.GetValue()
	kind := err.GetFlag().Value.Type()
	_, isNumber := errors.AsType[*strconv.NumError](cause)
	_, isList := errors.AsType[*csv.ParseError](cause)
	switch {
	case kind == "bool":
		return fmt.Errorf("%q is neither true nor false: give the flag alone, or leave it out", value)
	case kind == "duration":
		return fmt.Errorf("%q is not a length of time such as 5ms", value)
	case errors.Is(cause, strconv.ErrRange):
		return fmt.Errorf("%s is too large", value)
	case isNumber && strings.HasPrefix(kind, "uint"):
		return fmt.Errorf("%q is not a whole number from 0 up", value)
	case isNumber:
		return fmt.Errorf("%q is not a whole number", value)
	case isList:
		return fmt.Errorf("%q is not a list with commas between its items", value)
	}
	return cause
}

// exclusiveGroups is the annotation in which cobra's MarkFlagsMutuallyExclusive keeps its lists.
const exclusiveGroups = "cobra_annotation_mutually_exclusive"

// CheckFlags looks for a required flag that is missing, and for two that exclude each other.
func CheckFlags(flags *pflag.FlagSet) error {
	var first error
	flags.VisitAll(func(flag *pflag.Flag) {
		if first == nil {
			first = checkFlag(flags, flag)
		}
	})
	return first
}

func checkFlag(flags *pflag.FlagSet, flag *pflag.Flag) error {
	if !flag.Changed {
		if slices.Contains(flag.Annotations[cobra.BashCompOneRequiredFlag], "true") {
			return fmt.Errorf("give %s: %s", spelling(flag), describe(flag))
		}
		return nil
	}
	for _, group := range flag.Annotations[exclusiveGroups] {
		for other := range strings.FieldsSeq(group) {
			if other != flag.Name && flags.Changed(other) {
				return fmt.Errorf("give --%s or --%s, not both", flag.Name, other)
			}
		}
	}
	return nil
}

// spelling is the shortest way to type a flag.
func spelling(flag *pflag.Flag) string {
	if flag.Shorthand != "" {
		return "-" + flag.Shorthand
	}
	return "--" + flag.Name
}

func describe(flag *pflag.Flag) string {
	_, usage := pflag.UnquoteUsage(flag)
	return usage
}

// Arguments says how many arguments a command takes. The zero value is for none.
type Arguments struct {
	Least, Most int
	// Forgotten names the flag that one argument too many was probably meant for.
	Forgotten string
}

// Check refuses too few or too many arguments. Use it as the Args of a cobra.Command.
func (a Arguments) Check(cmd *cobra.Command, args []string) error {
	usage := strings.TrimSuffix(cmd.UseLine(), " [flags]")
	if len(args) < a.Least {
		return fmt.Errorf("an argument is missing: write %s", usage)
	}
	if len(args) <= a.Most {
		return nil
	}
	extra := args[a.Most]
	if flag := cmd.Flags().Lookup(extra); flag != nil {
		return fmt.Errorf("%q is a flag: write --%s", extra, flag.Name)
	}
	flag := cmd.Flags().Lookup(a.Forgotten)
	switch {
	case flag == nil:
	case !flag.Changed:
		return fmt.Errorf("%q needs a flag in front of it: write %s %s", extra, spelling(flag), extra)
	case flag.Shorthand+flag.Value.String() == flag.Name: // -output reads as -o utput
		return fmt.Errorf("-%s needs two hyphens: write --%[1]s %s", flag.Name, extra)
	}
	return fmt.Errorf("there is no place for %q: write %s", extra, usage)
}

// fileCommandsKey is the annotation in which SuggestForFiles keeps its list.
const fileCommandsKey = "file_commands"

// SuggestForFiles names the commands to suggest when a file or a URL stands where
// one of root's commands belongs.
func SuggestForFiles(root *cobra.Command, commands ...string) {
	root.Annotations = map[string]string{fileCommandsKey: strings.Join(commands, " ")}
}

// explainFileAsCommand rewords cobra's "unknown command" if the word looks like a file or
// a URL. Cobra has neither a type nor a hook for that error, so its text is read.
func explainFileAsCommand(cmd *cobra.Command, err error) error {
	commands := strings.Fields(cmd.Annotations[fileCommandsKey])
	rest, isUnknown := strings.CutPrefix(err.Error(), "unknown command ")
	if !isUnknown || len(commands) == 0 {
		return err
	}
	quoted, _ := strconv.QuotedPrefix(rest) // after a failure the word is empty, which is no file
	word, _ := strconv.Unquote(quoted)
	if !looksLikeFile(word) {
		return err
	}
	var cures []string
	for _, command := range commands {
		cures = append(cures, cmd.Name()+" "+command+" "+word)
	}
	return fmt.Errorf("%q needs a command in front of it: write %s", word, strings.Join(cures, ", or "))
}

func looksLikeFile(word string) bool {
	if strings.ContainsAny(word, "./") {
		return true
	}
	info, err := os.Stat(word)
	return err == nil && !info.IsDir()
}

// Message returns the text of err, without the names of Go's own functions.
func Message(err error) string { return withoutFileOp(withoutNetOp(err.Error(), err), err) }

// NewLog returns a log that words each error as Message does.
func NewLog(w io.Writer, level slog.Level) *slog.Logger {
	reword := func(_ []string, a slog.Attr) slog.Attr {
		if err, ok := a.Value.Any().(error); ok {
			return slog.String(a.Key, Message(err))
		}
		return a
	}
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: level, ReplaceAttr: reword}))
}

// withoutFileOp rewords the part of text that comes from package os: "stat a.ts: no such file"
// becomes "a.ts: no such file". It does not repeat a name that stands just before.
func withoutFileOp(text string, err error) string {
	var failed *os.PathError
	if !errors.As(err, &failed) {
		return text
	}
	name := cmp.Or(failed.Path, `""`) + ": "
	before, after, found := strings.Cut(text, failed.Error())
	if !found {
		return text
	}
	return strings.TrimSuffix(before, name) + name + failed.Err.Error() + after
}

// withoutNetOp rewords the part of text that comes from package net:
// "dial unix box.sock: connect: refused" becomes "box.sock: refused".
func withoutNetOp(text string, err error) string {
	failed, ok := errors.AsType[*net.OpError](err)
	if !ok || failed.Addr == nil {
		return text
	}
	cause := failed.Err
	if call, ok := errors.AsType[*os.SyscallError](cause); ok {
		cause = call.Err
	}
	return strings.Replace(text, failed.Error(), fmt.Sprintf("%v: %v", failed.Addr, cause), 1)
}
