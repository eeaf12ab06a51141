package event

import (
	"encoding/json"
	"fmt"
	"io"
)

// Record is an event that can also be shown as one line of text.
type Record interface {
	Row() string
}

// WriteJSON writes a record as one line, in one call to w.
func WriteJSON[T any](w io.Writer, record T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(record)
}

// Printer writes records as they happen, as JSON Lines or as a table.
type Printer struct {
	Out  io.Writer
	JSON bool
	// Header stands above the table's first row.
	Header string

	err error
}

// Print writes one record. After a failure it does nothing.
func (p *Printer) Print(record Record) {
	switch {
	case p.err != nil:
	case p.JSON:
		p.err = WriteJSON(p.Out, record)
	case p.Header != "":
		_, p.err = fmt.Fprintf(p.Out, "%s\n%s\n", p.Header, record.Row())
		p.Header = ""
	default:
		_, p.err = fmt.Fprintln(p.Out, record.Row())
	}
}

// Err returns the first failure to write.
func (p *Printer) Err() error { return p.err }
