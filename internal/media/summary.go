package media

// Summary is what a Source has seen so far.
type Summary struct {
	// Packets counts transport packets.
	Packets int64 `json:"packets"`
	// Damage counts what was wrong with the content, by kind. Kinds that did not
	// occur are left out.
	Damage []Count `json:"damage,omitempty"`
	// Services lists the programmes, and video streams that belong to none.
	Services []Service `json:"services,omitempty"`
	// Flows has an entry for each IP flow that is being received.
	Flows []Flow `json:"flows,omitempty"`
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

// Flow counts the datagrams of one RTP or UDP flow.
type Flow struct {
	// Kind names the standard, as in "ST 2022-6".
	Kind string `json:"kind"`
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []Leg `json:"legs"`
	// Repaired counts packets that no leg brought and FEC rebuilt.
	Repaired int64 `json:"repaired"`
	// Lost counts packets that nothing could replace.
	Lost int64 `json:"lost"`
	// Restarts counts senders that began again with a new SSRC or sequence.
	Restarts int64 `json:"restarts"`
}

// Leg counts the datagrams that took one path.
type Leg struct {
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
