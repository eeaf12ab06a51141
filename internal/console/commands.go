package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/text/enum"
)

// command is a word that is not an option.
type command struct {
	name, arguments, help string
	run                   func(s *session, argument string) ([]string, error)
}

func commands() []command {
	return []command{
		{"status", "[json]", "show the format, the output and the settings", (*session).status},
		{"counters", "[json]", "show writes, faults, packets and damage", (*session).counters},
		{"watch", "[json|off]", "report each change of the output", (*session).watch},
		{"reset", "", "forget the saved settings", (*session).reset},
		{"reload", "", "read the table and the settings again", (*session).reload},
		{"echo", "on|off", "send back what is typed", (*session).setEcho},
		{"ping", "[WORD]", "answer pong WORD", (*session).ping},
		{"help", "[COMMAND]", "list the commands", (*session).help},
	}
}

func (s *session) execute(line string) ([]string, error) {
	word, argument := cutWord(line)
	if strings.EqualFold(word, "set") {
		word, argument = cutWord(argument)
	}
	if word == "?" {
		word = "help"
	}
	if o, ok := findOption(word); ok {
		return o.run(s.box, argument)
	}
	known := Options()
	for _, c := range commands() {
		if strings.EqualFold(c.name, word) {
			return c.run(s, argument)
		}
		known = append(known, c.name)
	}
	return nil, fmt.Errorf("unknown command %.40q: %s", word, enum.Suggest(word, known))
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

func (s *session) status(argument string) ([]string, error) { return report(s.box.Status(), argument) }

func (s *session) counters(argument string) ([]string, error) {
	return report(s.box.Status().Counters, argument)
}

func (s *session) watch(argument string) ([]string, error) {
	chosen, err := parseStyle(watchStyles, argument)
	if err != nil {
		return nil, err
	}
	s.unwatch()
	s.watching.Store(chosen != styleOff)
	if chosen != styleOff {
		if s.out == nil {
			return nil, errors.New("watch needs a connection to report on")
		}
		s.unwatch = s.box.Watch(func(record event.Record) {
			var line strings.Builder
			(&event.Printer{Out: &line, JSON: chosen == styleJSON}).Print(record)
			fmt.Fprint(s.out, eventPrefix+line.String())
		})
	}
	return nil, nil
}

func (s *session) reset(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reset forgets every setting and takes no argument, not %.40q", argument)
	}
	return nil, s.box.Reset()
}

func (s *session) reload(argument string) ([]string, error) {
	if argument != "" {
		return nil, fmt.Errorf("reload takes no argument, not %.40q", argument)
	}
	return nil, s.box.Reload()
}

func (s *session) setEcho(argument string) ([]string, error) {
	on, err := parseSwitch(argument)
	if err == nil {
		s.echo = on
	}
	return nil, err
}

func (*session) ping(argument string) ([]string, error) { return []string{pong(argument)}, nil }

func pong(word string) string { return strings.TrimSpace("pong " + word) }

func (*session) help(topic string) ([]string, error) {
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
	if lines == nil {
		return nil, fmt.Errorf("there is no command %.40q", topic)
	}
	return lines, nil
}

func helpLine(name, arguments, help string) string {
	return fmt.Sprintf("%-42s %s", name+" "+arguments, help)
}
