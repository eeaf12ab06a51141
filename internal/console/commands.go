package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// command is a word that is not an option.
type command struct {
	name, arguments, help string
	run                   func(r request, argument string) ([]string, error)
}

func commands() []command {
	return []command{
		{"status", "[json]", "show the format, the output and the settings", request.status},
		{"counters", "[json]", "show writes, faults, packets and damage", request.counters},
		{"history", "[json]", "list the last changes of the picture, each with its cause", request.history},
		{"watch", "[json] [all] | off", "report each change of the output; with all, the state and every change", request.watch},
		{"reset", "", "forget the saved settings", request.reset},
		{"reload", "", "read the table and the settings again", request.reload},
		{"echo", "on|off", "send back what is typed", request.setEcho},
		{"ping", "[WORD]", "answer pong WORD", request.ping},
		{"help", "[COMMAND]", "list the commands", request.help},
	}
}

// request is one command of a session.
type request struct {
	*session
	box Box // all of the session's, or one output of it
}

// forWholeBox lists the commands that no one output can have for itself.
var forWholeBox = []string{"program", "tune", "position", "format", "reload"}

func (s *session) execute(line string) ([]string, error) {
	word, argument := cutCommand(line)
	if !strings.EqualFold(word, "on") {
		return request{s, s.box}.run(word, argument)
	}
	output, rest := cutWord(argument)
	if rest == "" {
		return nil, errors.New(`give an output and a command, as in "on sd status"`)
	}
	box, err := s.box.On(output)
	if err != nil {
		return nil, err
	}
	word, argument = cutCommand(rest)
	if name := fullName(word); slices.Contains(forWholeBox, name) {
		return nil, fmt.Errorf("%s is for the whole box: leave out \"on %s\"", name, output)
	}
	return request{s, box}.run(word, argument)
}

func (r request) run(word, argument string) ([]string, error) {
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

// cutCommand steps over a "set".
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

// style is the argument of the commands that report.
type style uint8

const (
	styleText style = iota
	styleJSON
	styleOff
)

var (
	reportStyles = enum.New[style]("argument", "text", "json")
	watchStyles  = enum.New[style]("argument", "text", "json", "off")
)

func parseStyle(names enum.Names[style], argument string) (chosen style, err error) {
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

func (r request) status(argument string) ([]string, error) {
	return report(overview(r.box.Statuses()), argument)
}

func (r request) counters(argument string) ([]string, error) {
	return report(r.box.Status().Counters, argument)
}

func (r request) reset(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reset forgets every setting and takes no argument, not %.40q", argument)
	}
	return nil, r.box.Reset()
}

func (r request) reload(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reload takes no argument, not %.40q", argument)
	}
	return nil, r.box.Reload()
}

func (r request) setEcho(argument string) ([]string, error) {
	on, err := parseSwitch(argument)
	if err == nil {
		r.echo = on
	}
	return nil, err
}

func (request) ping(argument string) ([]string, error) { return []string{pong(argument)}, nil }

func pong(word string) string { return strings.TrimSpace("pong " + word) }

func (request) help(topic string) ([]string, error) {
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
