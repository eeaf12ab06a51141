package console

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
	"example.com/aspectd/scaler"
)

// option is a command that sets one thing, or shows it when given no value.
type option struct {
	name, values, help string
	show               func(Status) string
	set                func(box Box, value string) error
}

var options = []option{
	{
		"screen-mode", "4:3|16:9", "how a 4:3 picture sits on a 16:9 panel",
		func(s Status) string { return s.ScreenMode.String() },
		saved(func(s *settings.Settings, v *afd.ScreenMode) { s.ScreenMode = v }),
	},
	{
		"preference", "auto|letterbox|14:9|cut-out", "how a wide picture sits on a 4:3 television",
		func(s Status) string { return s.Preference.String() },
		saved(func(s *settings.Settings, v *afd.Preference) { s.Preference = v }),
	},
	{
		"table", "NAME|FILE.toml", "the action table",
		func(s Status) string { return s.Table },
		func(box Box, name string) error { return box.Change(func(s *settings.Settings) { s.Table = &name }) },
	},
	{"program", "NUMBER|auto", "the programme to follow", showProgram, setProgram},
	{"force", "SIZE ASPECT AFD|off", "a format in place of the broadcast's", showForce, setForce},
	{"standby", "on|off", "pin 8 at 0 V and no WSS", func(s Status) string { return onOff(s.Standby) }, setStandby},
}

// Options lists the names that can be set.
func Options() []string {
	var names []string
	for _, o := range options {
		names = append(names, o.name)
	}
	return names
}

func (o option) run(box Box, value string) ([]string, error) {
	var err error
	if value != "" {
		err = o.set(box, value)
	}
	if err != nil && !errors.Is(err, ErrNotSaved) {
		return nil, err
	}
	return []string{o.name + ": " + o.show(box.Status())}, err
}

// saved makes a setter that parses a T and stores it in the viewer's settings.
func saved[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](store func(*settings.Settings, P)) func(Box, string) error {
	return func(box Box, value string) error {
		parsed := P(new(T))
		if err := parsed.UnmarshalText([]byte(value)); err != nil {
			return err
		}
		return box.Change(func(s *settings.Settings) { store(s, parsed) })
	}
}

func showProgram(s Status) string {
	if s.Selected == 0 {
		return "auto"
	}
	return s.Selected.String()
}

func setProgram(box Box, value string) error {
	if strings.EqualFold(value, "auto") {
		value = "0"
	}
	return saved(func(s *settings.Settings, v *media.Program) { s.Program = v })(box, value)
}

func showForce(s Status) string {
	if s.Forced && s.Format != nil {
		return s.Format.String()
	}
	return onOff(s.Forced)
}

func setForce(box Box, value string) error {
	if strings.EqualFold(value, "off") {
		box.Force(afd.Format{})
		return nil
	}
	// The word AFD is optional, so that what "force" shows can be typed back.
	words := strings.Fields(strings.Replace(strings.ToLower(value), "afd", "", 1))
	if len(words) == 2 {
		words = append(words, afd.None.String())
	}
	if len(words) != 3 {
		return errors.New(`give a size, an aspect ratio and an AFD, as in "force 720x576 4:3 11", or "off"`)
	}
	var size scaler.Size
	var format afd.Format
	if err := cmp.Or(
		size.UnmarshalText([]byte(words[0])),
		format.Aspect.UnmarshalText([]byte(words[1])),
		format.AFD.UnmarshalText([]byte(words[2])),
	); err != nil {
		return err
	}
	format.Width, format.Height = size.W, size.H
	box.Force(format)
	return nil
}

func setStandby(box Box, value string) error {
	on, err := parseSwitch(value)
	if err == nil {
		box.Standby(on)
	}
	return err
}

func parseSwitch(value string) (bool, error) {
	switch strings.ToLower(value) {
	case "on", "yes", "true", "1":
		return true, nil
	case "off", "no", "false", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither on nor off", value)
}
