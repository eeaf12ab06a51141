package console

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
)

var errFormatUsage = errors.New(`give a size, an aspect ratio and an AFD, as in "format 720x576 4:3 11", ` +
	`perhaps with "bars T,B,L,R" and "at PTS"; or "none"`)

// showFormat shows the format in force, which need not be the last that was given.
func showFormat(s Status) string {
	if s.Format == nil {
		return "none"
	}
	return fmt.Sprint(*s.Format)
}

// parseGiven reads "SIZE ASPECT AFD [bars T,B,L,R] [at PTS]" or "none".
func parseGiven(value string) (optionAction, error) {
	if strings.EqualFold(value, "none") || strings.EqualFold(value, "off") {
		return func(box Box) error { box.GiveFormat(demux.Given{}); return nil }, nil
	}
	words := strings.Fields(strings.ToLower(value))
	words, at, timed := cutClause(words, "at")
	words, bars, hasBars := cutClause(words, "bars")
	if len(words) < 2 || len(words) > 4 {
		return nil, errFormatUsage
	}
	format, err := parseFormat(strings.Join(words, " "))
	if errors.Is(err, errForceUsage) {
		return nil, errFormatUsage
	}
	if err == nil && hasBars {
		format.Bars, err = parseBars(bars, format)
	}
	given := demux.Given{Format: format, Timed: timed}
	if err == nil && timed {
		given.PTS, err = parsePTS(at)
	}
	return func(box Box) error { box.GiveFormat(given); return nil }, err
}

// cutClause takes out a keyword, and the words from there to the next keyword.
func cutClause(words []string, keyword string) (rest []string, clause string, found bool) {
	start := slices.Index(words, keyword)
	if start < 0 {
		return words, "", false
	}
	end := start + 1
	for end < len(words) && words[end] != "at" && words[end] != "bars" {
		end++
	}
	return slices.Concat(words[:start], words[end:]), strings.Join(words[start+1:end], " "), true
}

func parseBars(text string, frame afd.Format) (afd.Bars, error) {
	var sides []int
	for field := range strings.SplitSeq(text, ",") {
		pixels, err := strconv.ParseUint(strings.TrimSpace(field), 10, 16)
		if err != nil {
			sides = nil
			break
		}
		sides = append(sides, int(pixels))
	}
	if len(sides) != 4 {
		return afd.Bars{}, fmt.Errorf(`%.40q is not bar data: give top, bottom, left and right in pixels, as in "bars 72,72,0,0"`, text)
	}
	bars := afd.Bars{Top: sides[0], Bottom: sides[1], Left: sides[2], Right: sides[3]}
	if bars.Top+bars.Bottom >= frame.Height || bars.Left+bars.Right >= frame.Width {
		return afd.Bars{}, fmt.Errorf("the bars %s leave nothing of a %v frame", text, frame.Size())
	}
	return bars, nil
}

// parsePTS reads a time stamp in decimal, or in hex after 0x.
func parsePTS(text string) (int64, error) {
	digits, base := text, 10
	if hex, ok := strings.CutPrefix(text, "0x"); ok {
		digits, base = hex, 16
	}
	pts, err := strconv.ParseInt(digits, base, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a time stamp in 90 kHz ticks", text)
	}
	return pts, nil
}
