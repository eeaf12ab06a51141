package mpv

import (
	"encoding/json"
	"slices"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/hal/memo"
)

// keptSettings is a note of mpv's own settings, by name. If the daemon crashes, its next run reads it.
type keptSettings struct {
	note atomic.Pointer[memo.Note[map[string]json.RawMessage]] // nil until Keep
}

// Keep names a folder in which to note mpv's own settings, so that they can be given back after a crash.
func (p *Player) Keep(folder *memo.Folder) {
	p.kept.note.Store(memo.NewNote[map[string]json.RawMessage](folder, p.String()))
}

func (k *keptSettings) save(own []property) {
	values := map[string]json.RawMessage{}
	for _, s := range own {
		values[s.name] = s.value
	}
	k.note.Load().Save(values)
}

func (k *keptSettings) load() (own []property) {
	values, _ := k.note.Load().Load()
	for name, value := range values {
		own = append(own, property{name, value})
	}
	return own
}

func (k *keptSettings) clear() { k.note.Load().Clear() }

// marks are the properties that isPlacement looks at.
var marks = []property{{name: "video-unscaled"}, {name: "video-align-x"}, {name: "video-margin-ratio-right"}}

// isPlacement reports whether these values were set by us. A placement always leaves
// a margin, if only a quarter of a pixel.
func isPlacement(found []property) bool {
	unscaled := remote.Decode[bool](find(found, "video-unscaled"))
	fromLeft := remote.Decode[float64](find(found, "video-align-x")) == -1
	margin := remote.Decode[float64](find(found, "video-margin-ratio-right"))
	return unscaled && fromLeft && margin > 0
}

// readOwn returns what mpv has for these settings. If a run of ours that was killed
// has left them there, it returns what that run found, or else mpv's defaults.
func (s *playerSession) readOwn(settings []property) ([]property, error) {
	own, err := s.get(settings, "%s", remote.ReplyPatience)
	if err != nil || !isPlacement(own) {
		return own, err
	}
	defaults, err := s.get(own, "option-info/%s/default-value", remote.ReplyPatience)
	kept := s.kept.load()
	unknown := slices.DeleteFunc(defaults, func(d property) bool { return find(kept, d.name) != nil })
	return append(kept, unknown...), err
}

// leftOver returns the settings that a killed run of the daemon did not give back, if
// mpv still has that run's placement. It is for a run that has placed nothing itself.
func (s *playerSession) leftOver(patience time.Duration) ([]property, error) {
	kept := s.kept.load()
	if kept == nil {
		return nil, nil
	}
	found, err := s.get(marks, "%s", patience)
	if err != nil || !isPlacement(found) {
		return nil, err
	}
	return kept, nil
}
