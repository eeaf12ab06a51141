package mxf

// The header metadata has a file package, which describes the frames that are stored,
// and a material package, whose source clips say which of them are played. The frames
// before those are the precharge, and the frames after them are the rollout.

import (
	"bytes"
	"slices"
)

// The tags of ST 377-1, annexes A and B.
const (
	componentDuration tag = 0x0202
	sourcePackageID   tag = 0x1101
	sourceTrackID     tag = 0x1102
	startPosition     tag = 0x1201
	version           tag = 0x3B05
	instanceUID       tag = 0x3C0A
	packageUID        tag = 0x4401
	packageTracks     tag = 0x4403
	trackID           tag = 0x4801
	trackNumber       tag = 0x4804
	trackOrigin       tag = 0x4B02
)

// metadata holds the sets of the header that describe the video.
type metadata struct {
	fileVersion int
	// isClosed says that the header was written last, so that its durations are final.
	isClosed                             bool
	descriptors, packages, tracks, clips []localSet
}

func (m *metadata) add(set localSet) {
	m.fileVersion = max(m.fileVersion, set.number(version))
	switch {
	case set.isPictureDescriptor():
		m.descriptors = withSet(m.descriptors, set)
	case set[packageUID] != nil:
		m.packages = withSet(m.packages, set)
	case set[trackNumber] != nil:
		m.tracks = withSet(m.tracks, set)
	case set[sourcePackageID] != nil:
		m.clips = withSet(m.clips, set)
	}
}

// withSet adds a set to a list, unless it is a repeat, as a file may hold its header twice.
func withSet(list []localSet, set localSet) []localSet {
	const mostSets = 1024
	isRepeat := slices.ContainsFunc(list, func(other localSet) bool { return bytes.Equal(other[instanceUID], set[instanceUID]) })
	if isRepeat || len(list) == mostSets {
		return list
	}
	return append(list, set)
}

// playedFrames is the part of a stored track that is played. A count of 0 is all the rest.
type playedFrames struct {
	first, count int64
	// isEdited says that the track is played in several parts, which are not followed.
	isEdited bool
}

// played finds the part that is played of the track whose elements have that key.
func (m *metadata) played(picture klvKey) playedFrames {
	i := slices.IndexFunc(m.tracks, func(track localSet) bool { return bytes.Equal(track[trackNumber], picture.trackNumber()) })
	if i < 0 {
		return playedFrames{}
	}
	played := playedFrames{first: max(m.tracks[i].integer(trackOrigin), 0)}
	clips := m.clipsOf(m.tracks[i])
	played.isEdited = len(clips) > 1
	if len(clips) != 1 {
		return played
	}
	played.first += max(clips[0].integer(startPosition), 0)
	if m.isClosed {
		played.count = max(clips[0].integer(componentDuration), 0)
	}
	return played
}

// clipsOf returns the source clips that refer to a track.
func (m *metadata) clipsOf(track localSet) (clips []localSet) {
	var owner []byte
	for _, p := range m.packages {
		for uid := range arrayItems(p[packageTracks]) {
			if bytes.Equal(uid, track[instanceUID]) {
				owner = p[packageUID]
			}
		}
	}
	for _, c := range m.clips {
		if bytes.Equal(c[sourcePackageID], owner) && bytes.Equal(c[sourceTrackID], track[trackID]) {
			clips = append(clips, c)
		}
	}
	return clips
}
