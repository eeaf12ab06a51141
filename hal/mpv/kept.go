package mpv

import (
	"encoding/json"
	"slices"
	"sync/atomic"

	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/hal/memo"
)

// keptSettings holds mpv's own settings, by name, for the run that follows a crash of ours.
type keptSettings struct {
	note atomic.Pointer[memo.Note[map[string]json.RawMessage]] // nil until Keep
}

// Keep has the player give mpv its own settings back even after a crash.
func (p *Player) Keep(folder *memo.Folder) {
	p.kept.note.Store(memo.NewNote[map[string]json.RawMessage](folder, p.String()))
}

func (k *keptSettings) save(own []setting) {
	values := map[string]json.RawMessage{}
	for _, s := range own {
		values[s.name] = s.value
	}
	k.note.Load().Save(values)
}

func (k *keptSettings) load() (own []setting) {
	values, _ := k.note.Load().Load()
	for name, value := range values {
		own = append(own, setting{name, value})
	}
	return own
}

func (k *keptSettings) clear() { k.note.Load().Clear() }

// marks are the settings by which a placement of ours is known.
var marks = []setting{{name: "video-unscaled"}, {name: "video-align-x"}, {name: "video-margin-ratio-right"}}

// isPlacement reports whether what mpv has was set by us. A placement always leaves
// a margin, if only a quarter of a pixel.
func isPlacement(found []setting) bool {
	unscaled := remote.Decode[bool](find(found, "video-unscaled"))
	fromLeft := remote.Decode[float64](find(found, "video-align-x")) == -1
	margin := remote.Decode[float64](find(found, "video-margin-ratio-right"))
	return unscaled && fromLeft && margin > 0
}

// readOwn returns what mpv has for these settings. If a run of ours that was killed
// has left them there, it returns what that run found, or else mpv's defaults.
func (s *session) readOwn(settings []setting) ([]setting, error) {
	own, err := s.get(settings, "%s")
	if err != nil || !isPlacement(own) {
		return own, err
	}
	defaults, err := s.get(own, "option-info/%s/default-value")
	kept := s.kept.load()
	unknown := slices.DeleteFunc(defaults, func(d setting) bool { return find(kept, d.name) != nil })
	return append(kept, unknown...), err
}

// leftOver returns what a run that was killed still owes mpv, for a run that has placed nothing itself.
func (s *session) leftOver() ([]setting, error) {
	kept := s.kept.load()
	if kept == nil {
		return nil, nil
	}
	found, err := s.get(marks, "%s")
	if err != nil || !isPlacement(found) {
		return nil, err
	}
	return kept, nil
}
