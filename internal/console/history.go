package console

import (
	"encoding/json"

	"example.com/aspectd/internal/event"
)

// history answers with a line for each change, oldest first.
func (r commandRequest) history(argument string) ([]string, error) {
	chosen, err := parseStyle(reportStyles, argument)
	if err != nil {
		return nil, err
	}
	changes := r.box.History()
	if chosen == styleText {
		return historyTable(changes), nil
	}
	var lines []string
	for _, change := range changes {
		line, err := json.Marshal(change)
		if err != nil {
			return nil, err
		}
		lines = append(lines, string(line))
	}
	return lines, nil
}

func historyTable(changes []event.History) []string {
	if len(changes) == 0 {
		return []string{"nothing has changed yet"}
	}
	lines := []string{changes[0].Heading(event.HistoryHeader())}
	for _, change := range changes {
		lines = append(lines, change.Row())
	}
	return lines
}
