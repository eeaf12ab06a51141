package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// commandSpec describes a command that is not an [option].
type commandSpec struct {
	name, arguments, help string
	run                   func(r commandRequest, argument string) ([]string, error)
}

func commands() []commandSpec {
	return []commandSpec{
		{"status", "[json]", "show the format, the output and the settings", commandRequest.status},
		{"counters", "[json]", "show writes, faults, packets and damage", commandRequest.counters},
		{"history", "[json]", "list the last changes of the picture, each with its cause", commandRequest.history},
		{"watch", "[json] [all] | off", "report each change of the output; with all, the state and every change", commandRequest.watch},
		{"reset", "", "forget the saved settings", commandRequest.reset},
		{"reload", "", "read the table and the settings again", commandRequest.reload},
		{"echo", "on|off", "send back what is typed", commandRequest.setEcho},
		{"ping", "[WORD]", "answer pong WORD", commandRequest.ping},
		{"help", "[COMMAND]", "list the commands", commandRequest.help},
	}
}

// commandRequest is one command in a conversation.
type commandRequest struct {
	*conversation
	box Box // the conversation's whole box, or the one output that "on" named
}

// forWholeBox lists the commands that cannot be given for a single output.
var forWholeBox = []string{"program", "tune", "position", "format", "reload"}

func (c *conversation) execute(line string) ([]string, error) {
	word, argument := cutCommand(line)
	if !strings.EqualFold(word, "on") {
		return commandRequest{c, c.box}.run(word, argument)
	}
	output, rest := cutWord(argument)
	if rest == "" {
		return nil, errors.New(`give an output and a command, as in "on sd status"`)
	}
	box, err := c.box.On(output)
	if err != nil {
		return nil, err
	}
	word, argument = cutCommand(rest)
	name := fullName(word)
	if slices.Contains(forWholeBox, name) {
		return nil, fmt.Errorf("%s is for the whole box: leave out \"on %s\"", name, output)
	}
	return commandRequest{c, box}.run(word, argument)
}

func (r commandRequest) run(word, argument string) ([]string, error) {
	if o, ok := findOption(word); ok {
		return o.run(r.box, argument)
	}
	known := Options()
	for _, c := range commands() {
		if strings.EqualFold(c.name, word) {
			return c.run(r, argument)
		}
		known = append(known, c.name)
	}
	return nil, fmt.Errorf("unknown command %.40q: %s", word, enum.Suggest(word, known))
}

// fullName returns a command's name as the help spells it.
func fullName(word string) string {
	if o, ok := findOption(word); ok {
		return o.name
	}
	return strings.ToLower(word)
}

// cutCommand splits a line into its command and the argument. It skips a "set" in front.
func cutCommand(line string) (word, argument string) {
	word, argument = cutWord(line)
	if strings.EqualFold(word, "set") {
		word, argument = cutWord(argument)
	}
	if word == "?" {
		word = "help"
	}
	return word, argument
}

func cutWord(line string) (word, rest string) {
	word, rest, _ = strings.Cut(line, " ")
	return word, strings.TrimSpace(rest)
}

// outputStyle is the argument of a command that reports: text, json or, for watch, off.
type outputStyle uint8

const (
	styleText outputStyle = iota
	styleJSON
	styleOff
)

var (
	reportStyles = enum.New[outputStyle]("argument", "text", "json")
	watchStyles  = enum.New[outputStyle]("argument", "text", "json", "off")
)

func parseStyle(names enum.Names[outputStyle], argument string) (chosen outputStyle, err error) {
	if argument != "" && !strings.EqualFold(argument, "on") {
		err = names.Parse(&chosen, []byte(argument))
	}
	return chosen, err
}

func report[T interface{ lines() []string }](record T, argument string) ([]string, error) {
	chosen, err := parseStyle(reportStyles, argument)
	if err != nil {
		return nil, err
	}
	if chosen == styleText {
		return record.lines(), nil
	}
	line, err := json.Marshal(record)
	return []string{string(line)}, err
}

func (r commandRequest) status(argument string) ([]string, error) {
	return report(overview(r.box.Statuses()), argument)
}

func (r commandRequest) counters(argument string) ([]string, error) {
	return report(r.box.Status().Counters, argument)
}

func (r commandRequest) reset(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reset forgets every setting and takes no argument, not %.40q", argument)
	}
	return nil, r.box.Reset()
}

func (r commandRequest) reload(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reload takes no argument, not %.40q", argument)
	}
	return nil, r.box.Reload()
}

func (r commandRequest) setEcho(argument string) ([]string, error) {
	on, err := parseSwitch(argument)
	if err == nil {
		r.echo = on
	}
	return nil, err
}

func (commandRequest) ping(argument string) ([]string, error) { return []string{pong(argument)}, nil }

func pong(word string) string { return strings.TrimSpace("pong " + word) }

func (commandRequest) help(topic string) ([]string, error) {
	var lines []string
	add := func(name, arguments, help string) {
		if topic == "" || enum.Fold(topic) == enum.Fold(name) {
			lines = append(lines, helpLine(name, arguments, help))
		}
	}
	for _, c := range commands() {
		add(c.name, c.arguments, c.help)
	}
	for _, o := range options {
		add(o.name, "["+o.values+"]", o.help)
	}
	add("on", "OUTPUT COMMAND", "run a command for one output")
	if lines == nil {
		return nil, fmt.Errorf("there is no command %.40q", topic)
	}
	return lines, nil
}

func helpLine(name, arguments, help string) string {
	return fmt.Sprintf("%-42s %s", name+" "+arguments, help)
}
