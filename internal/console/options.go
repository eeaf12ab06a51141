package console

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// option is a command that sets one thing, or shows it when given no value.
type option struct {
	name, values, help string
	show               func(Status) string
	parse              func(value string) (optionAction, error)
}

// optionAction carries out a command that has been parsed.
type optionAction func(Box) error

var options = []option{
	{"screen-mode", "4:3|16:9|zoom|14:9|next", "how a 4:3 picture sits on a 16:9 panel", showScreenMode, parseScreenMode},
	{"preference", "auto|letterbox|14:9|cut-out", "how a wide picture sits on a 4:3 television", showPreference, parsePreference},
	{"table", "NAME|FILE.toml", "the action table", showTable, parseTable},
	{"program", "NUMBER|auto", "the programme to follow", showProgram, parseProgram},
	{"tune", "NUMBER|auto", "the same, but not saved", showProgram, parseTune},
	{"position", "PTS [paused]|stopped|off", "the time stamp that the player has on screen", showPosition, parsePosition},
	{"format", "SIZE ASPECT AFD [bars T,B,L,R] [at PTS]|none", "the format that the decoder has found", showFormat, parseGiven},
	{"viewport", "WxH+X+Y|off", "the part of the output that the picture may use", showViewport, parseViewport},
	{"output-size", "WxH", "the output's mode has changed", showOutputSize, parseOutputSize},
	{"screen", "SHAPE|auto", "the panel's shape has changed", showScreen, parseScreen},
	{"force", "SIZE ASPECT AFD|off", "a format in place of the broadcast's", showForce, parseForce},
	{"assume", "AFD|off", "an AFD in place of the broadcast's, until the programme changes", showAssume, parseAssume},
	{"standby", "on|off", "pin 8 at 0 V and no WSS", showStandby, parseStandby},
}

// transientOptions lists the options that are not settings. What they show is another
// option's value, or changes by itself.
var transientOptions = []string{"tune", "position", "format"}

// Options lists the names that can be set.
func Options() []string {
	var names []string
	for _, o := range options {
		names = append(names, o.name)
	}
	return names
}

// OptionHelp gives a line for each option.
func OptionHelp() []string {
	var lines []string
	for _, o := range options {
		lines = append(lines, helpLine(o.name, o.values, o.help))
	}
	return lines
}

// CheckOption returns the error that a daemon would give for a misspelt name or value.
func CheckOption(name, value string) error {
	o, ok := findOption(name)
	if !ok {
		return fmt.Errorf("unknown setting %q: %s", name, enum.Suggest(name, Options()))
	}
	_, err := o.parse(value)
	return err
}

func findOption(name string) (option, bool) {
	name = strings.Replace(enum.Fold(name), "programme", "program", 1)
	for _, o := range options {
		if enum.Fold(o.name) == name {
			return o, true
		}
	}
	return option{}, false
}

// run sets the option if a value is given, and then shows it.
func (o option) run(box Box, value string) ([]string, error) {
	err := o.set(box, value)
	if err != nil && !errors.Is(err, ErrNotSaved) {
		return nil, err
	}
	return []string{o.name + ": " + o.show(box.Status())}, err
}

func (o option) set(box Box, value string) error {
	if value == "" {
		return nil
	}
	act, err := o.parse(value)
	if err != nil {
		return err
	}
	return act(box)
}

// save returns the action that changes a saved setting.
func save(change func(*settings.Settings)) optionAction {
	return func(box Box) error { return box.Change(change) }
}

func showScreenMode(s Status) string { return s.ScreenMode.String() }

func parseScreenMode(value string) (optionAction, error) {
	if strings.EqualFold(value, "next") {
		return nextScreenMode, nil
	}
	mode := new(afd.ScreenMode)
	if err := mode.UnmarshalText([]byte(value)); err != nil {
		return nil, fmt.Errorf("%w; next steps through them", err)
	}
	return save(func(s *settings.Settings) { s.ScreenMode = mode }), nil
}

// nextScreenMode steps from the saved mode where there is one, so that two quick presses make two steps.
func nextScreenMode(box Box) error {
	shown := box.Status().ScreenMode
	return box.Change(func(s *settings.Settings) {
		current := cmp.Or(s.ScreenMode, &shown)
		s.ScreenMode = new(current.Next())
	})
}

func showPreference(s Status) string { return s.Preference.String() }

func parsePreference(value string) (optionAction, error) {
	preference := new(afd.Preference)
	err := preference.UnmarshalText([]byte(value))
	return save(func(s *settings.Settings) { s.Preference = preference }), err
}

func showTable(s Status) string { return s.Table }

// parseTable takes only .toml files: an error quotes the line at fault, and the
// console must not become a way to read other files.
func parseTable(name string) (optionAction, error) {
	builtIn := new(afd.Television).UnmarshalText([]byte(name)) == nil
	if !builtIn && !strings.EqualFold(filepath.Ext(name), ".toml") {
		return nil, fmt.Errorf("%q is neither a .toml file nor a built-in table: %s", name, enum.Suggest(name, afd.TableNames()))
	}
	return save(func(s *settings.Settings) { s.Table = &name }), nil
}

func showProgram(s Status) string {
	if s.Selected == 0 {
		return "auto"
	}
	return s.Selected.String()
}

func parseProgram(value string) (optionAction, error) {
	program, err := programNumber(value)
	return save(func(s *settings.Settings) { s.Program = &program }), err
}

func parseTune(value string) (optionAction, error) {
	program, err := programNumber(value)
	return func(box Box) error { box.Tune(program); return nil }, err
}

func programNumber(value string) (program media.Program, err error) {
	if !strings.EqualFold(value, "auto") {
		err = program.UnmarshalText([]byte(value))
	}
	return program, err
}

func showPosition(s Status) string { return s.Following.timing() }

// parsePosition reads "PTS [paused]", "stopped" or "off". The time stamp is taken to be on screen now.
func parsePosition(value string) (optionAction, error) {
	playback := hal.Playback{Player: "the console"}
	number, state := cutWord(strings.ToLower(value))
	switch {
	case number == "off" && state == "":
		playback = hal.Playback{}
	case number == "stopped" && state == "":
		playback.State = hal.Stopped
	default:
		pts, err := parsePTS(number)
		if err != nil || !slices.Contains([]string{"", "playing", "paused"}, state) {
			return nil, errors.New(`give a time stamp in 90 kHz ticks, as in "position 900000" or "position 900000 paused", or "stopped" or "off"`)
		}
		playback.PTS, playback.At = pts, time.Now()
		if state == "paused" {
			playback.State = hal.Paused
		}
	}
	return func(box Box) error { box.Report(playback); return nil }, nil
}

func showViewport(s Status) string {
	if s.Viewport == (scaler.Rect{}) {
		return "off"
	}
	return s.Viewport.String()
}

func parseViewport(value string) (_ optionAction, err error) {
	var viewport scaler.Rect
	if !strings.EqualFold(value, "off") {
		viewport, err = scaler.ParseRect(value)
	}
	return func(box Box) error { return box.SetViewport(viewport) }, err
}

func showOutputSize(s Status) string { return s.Output.String() }

func parseOutputSize(value string) (optionAction, error) {
	var size scaler.Size
	err := size.UnmarshalText([]byte(value))
	return func(box Box) error { box.SetOutputSize(size); return nil }, err
}

// maxScreenRatio is how many times as wide as high a screen may be, or as high as wide.
const maxScreenRatio = 20

func showScreen(s Status) string { return s.Screen.String() }

func parseScreen(value string) (optionAction, error) {
	var shape afd.Ratio
	if !strings.EqualFold(value, "auto") {
		if err := shape.UnmarshalText([]byte(value)); err != nil {
			return nil, err
		}
		if shape.Float() > maxScreenRatio || shape.Float() < 1.0/maxScreenRatio {
			return nil, fmt.Errorf(`%v is not the shape of a screen: write it as in "16:10"`, shape)
		}
	}
	return func(box Box) error { box.SetScreen(shape); return nil }, nil
}

func showForce(s Status) string {
	if s.Forced && s.Format != nil {
		return fmt.Sprint(*s.Format)
	}
	return onOff(s.Forced)
}

func parseForce(value string) (optionAction, error) {
	format, err := parseFormat(value)
	return func(box Box) error { box.Force(format); return nil }, err
}

var errForceUsage = errors.New(`give a size, an aspect ratio and an AFD, as in "force 720x576 4:3 11", or "off"`)

// parseFormat reads what Format.String writes, with or without the word AFD.
func parseFormat(value string) (format afd.Format, err error) {
	if strings.EqualFold(value, "off") {
		return format, nil
	}
	words := strings.Fields(strings.Replace(strings.ToLower(value), "afd", "", 1))
	if len(words) == 2 {
		words = append(words, afd.None.String())
	}
	if len(words) != 3 {
		return format, errForceUsage
	}
	var size scaler.Size
	var shape afd.Ratio
	err = cmp.Or(
		size.UnmarshalText([]byte(words[0])),
		shape.UnmarshalText([]byte(words[1])),
		format.AFD.UnmarshalText([]byte(words[2])),
	)
	format.Width, format.Height = size.W, size.H
	format.SetShape(int64(shape.W), int64(shape.H))
	return format, err
}

func showAssume(s Status) string {
	if !s.Assumed {
		return "off"
	}
	return s.AssumedAFD.String()
}

func parseAssume(value string) (_ optionAction, err error) {
	var code *afd.Code
	if !strings.EqualFold(value, "off") {
		code = new(afd.Code)
		err = code.UnmarshalText([]byte(strings.TrimPrefix(strings.ToLower(value), "afd")))
	}
	return func(box Box) error { box.Assume(code); return nil }, err
}

func showStandby(s Status) string { return onOff(s.Standby) }

func parseStandby(value string) (optionAction, error) {
	on, err := parseSwitch(value)
	return func(box Box) error { box.Standby(on); return nil }, err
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
