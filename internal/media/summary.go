package media

import (
	"fmt"
	"strings"
)

// Summary is what a Source has seen so far.
type Summary struct {
	// Packets counts transport packets.
	Packets int64 `json:"packets"`
	// Damage counts what was wrong with the content.
	Damage Damage `json:"damage,omitempty"`
	// Warnings tells of faults that were worked around, such as a wrong stream
	// type. The list only ever grows.
	Warnings []string `json:"warnings,omitempty"`
	// NoPicture says why no pictures are being delivered now, as in "there is no
	// programme 99; the stream has 1". It is empty while they are. Just after a
	// start or a new selection it may name something that is only slow to come.
	NoPicture string `json:"-"`
	// Services lists the programmes, and video streams that belong to none.
	Services []Service `json:"services,omitempty"`
	// Flows has an entry for each IP flow that is being received.
	Flows []FlowCounts `json:"flows,omitempty"`
}

// Damage counts faults by kind, in the order in which each kind first occurred.
// The zero value is ready to use.
type Damage []Count

// Add counts n more faults of a kind.
func (d *Damage) Add(kind string, n int64) {
	if n == 0 {
		return
	}
	for i := range *d {
		if c := &(*d)[i]; c.Kind == kind {
			c.Count += n
			return
		}
	}
	*d = append(*d, Count{kind, n})
}

// Merge adds the counts of other. Merging into an empty Damage makes a copy.
func (d *Damage) Merge(other Damage) {
	for _, c := range other {
		d.Add(c.Kind, c.Count)
	}
}

// String puts the counts on one line, as in "continuity gaps 2, sync losses 1".
func (d Damage) String() string {
	if len(d) == 0 {
		return "none"
	}
	kinds := make([]string, len(d))
	for i, c := range d {
		kinds[i] = fmt.Sprintf("%s %d", c.Kind, c.Count)
	}
	return strings.Join(kinds, ", ")
}

// Count is how often one kind of thing happened.
type Count struct {
	// Kind is a plural noun phrase, as in "continuity gaps".
	Kind  string `json:"kind"`
	Count int64  `json:"count"`
}

// Service is one programme, or one video stream of it.
type Service struct {
	Stream
	// Name comes from the stream: pass it through plain.Text before printing it.
	Name   string `json:"name,omitempty"`
	Frames int64  `json:"frames"`
	// Note says why there are no frames, as in "scrambled".
	Note string `json:"note,omitempty"`
}

// FlowCounts counts the datagrams of one RTP or UDP flow.
type FlowCounts struct {
	// Kind names the standard, as in "ST 2022-6".
	Kind string `json:"kind"`
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []LegCounts `json:"legs"`
	// Repaired counts packets that no leg brought and FEC rebuilt.
	Repaired int64 `json:"repaired"`
	// Lost counts packets that nothing could replace.
	Lost int64 `json:"lost"`
	// Restarts counts senders that began again with a new SSRC or sequence.
	Restarts int64 `json:"restarts"`
}

// LegCounts counts the datagrams that took one path.
type LegCounts struct {
	Address    string `json:"address"`
	Received   int64  `json:"received"`
	Reordered  int64  `json:"reordered"`
	Duplicates int64  `json:"duplicates"`
	Malformed  int64  `json:"malformed"`
	// Lost counts packets that this leg never brought.
	Lost int64 `json:"lost"`
	// Repaired counts those of them that FEC rebuilt.
	Repaired int64 `json:"repaired"`
	// Covered counts those of them that the other leg brought.
	Covered int64 `json:"covered"`
}
