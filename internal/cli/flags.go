package cli

import (
	"encoding"
	"fmt"
	"time"

	"github.com/spf13/cobra"
)

// Text is a value that a flag can read and show.
type Text interface {
	fmt.Stringer
	encoding.TextUnmarshaler
}

type textValue struct {
	Text
	placeholder string
}

func (v textValue) Set(s string) error { return v.UnmarshalText([]byte(s)) }
func (v textValue) Type() string       { return v.placeholder }

// Flag adds a flag that is parsed by its value's own type. The placeholder
// stands for the value in help, and the shell completes the choices.
func Flag(cmd *cobra.Command, value Text, name, placeholder, usage string, choices ...string) {
	cmd.Flags().Var(textValue{value, placeholder}, name, usage)
	Complete(cmd, name, cobra.ShellCompDirectiveNoFileComp, choices)
}

// Complete makes the shell offer choices for the flag of that name.
func Complete(cmd *cobra.Command, name string, directive cobra.ShellCompDirective, choices []string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, directive))
}

// Duration is a flag for a length of time. A bare number is in seconds.
type Duration time.Duration

// Duration returns d as a time.Duration.
func (d Duration) Duration() time.Duration { return time.Duration(d) }

func (d Duration) String() string {
	if d == 0 {
		return ""
	}
	return d.Duration().String()
}

// UnmarshalText reads "90s", "1m30s" or "90".
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil {
		parsed, err = time.ParseDuration(string(text) + "s")
	}
	if err != nil || parsed < 0 {
		return fmt.Errorf("%q is not a length of time such as 10s", text)
	}
	*d = Duration(parsed)
	return nil
}
